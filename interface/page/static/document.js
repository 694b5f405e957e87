// The one document that every view edits, and its history.
//
// Whatever the user does to it waits in one queue, so things happen in the order in which they were asked for.

import { asFile, ask, download } from "./server.js";
import { changed, state } from "./state.js";

const MOST_STEPS = 100;
const ONE_GESTURE_MS = 1500;
const RETRY_MS = 1000;
const identities = new Map();
let queue = Promise.resolve();
let joinable = null; // the last thing in the queue, if it is a step that has not yet been sent
let gesture = {};

export const isDescribed = () => state.about?.doc === state.doc && Boolean(state.doc);
export const isSettled = () => isDescribed() && !state.steps.length;
// Whether the case is about to change, so that what is known of it should refuse no click.
export const isChanging = () => !isSettled() || Boolean(state.typing);
export const versionNow = () => (isSettled() && state.about.valid ? state.about.version : null);
export const keyOf = ({ version, display }) => `${version} ${display}`;
export const keyNow = () => versionNow() && keyOf(state.about);
export const isUnsaved = () => Boolean(state.doc) && state.doc.text !== state.saved;
export const stem = () => state.doc.name.replace(/\.toml$/i, "");

// Gives what the job gives, or nothing if it fails.
export function inTurn(job = () => {}) {
  joinable = null;
  changed({ busy: state.busy + 1 });
  queue = queue
    .then(job)
    .catch((error) => changed({ failure: error.cancelled ? "" : error.message }))
    .finally(() => changed({ busy: state.busy - 1 }));
  return queue;
}

// An edit is not given up because the server is away.
async function build(file, step = null) {
  for (let failure = null; ; ) {
    try {
      const answer = await ask("build", { scenario: { file }, step }, "Reading the case", null);
      if (failure === state.failure) state.failure = "";
      return answer;
    } catch (error) {
      if (!error.unanswered) throw error;
      failure = error.message;
      changed({ failure });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

function accept(doc, answer) {
  changed({ doc, about: { ...answer, doc } });
  if (doc.text !== state.opened.text) return;
  state.original = Object.fromEntries(answer.groups.flatMap((group) => group.controls).map(({ path, text }) => [path, text]));
}

export async function describe() {
  while (!isDescribed()) {
    const { doc } = state;
    const answer = await build(asFile(doc));
    if (doc === state.doc) accept(doc, answer);
  }
}

const snapshot = () => ({ doc: state.doc, opened: state.opened, origin: state.origin, saved: state.saved });

// Call before a change. Those of one `kind` in quick succession, as a slider makes, are undone together.
function record(kind = null) {
  const continues = kind && kind === gesture.kind && Date.now() - gesture.at < ONE_GESTURE_MS;
  gesture = { kind, at: Date.now() };
  if (state.doc && !continues) state.past = [...state.past.slice(1 - MOST_STEPS), snapshot()];
  changed({ future: [], failure: "", remark: "" });
}

// Gives the server's answer once the step has been taken. With `onlyOn`, it is taken on no other version of the case.
export function take(step, { sliding = false, onlyOn = null } = {}) {
  if (sliding && joinable?.path === step.path) {
    joinable.text = step.text;
    return changed();
  }
  state.steps.push(step);
  const taken = inTurn(async () => {
    if (joinable === step) joinable = null;
    try {
      for (;;) {
        await describe();
        if (onlyOn && onlyOn !== state.about.version) return null;
        const { doc } = state;
        const answer = await build(asFile(doc), step);
        if (doc !== state.doc) continue; // its text was typed in meanwhile
        if (answer.question && !confirm(answer.question)) return null;
        if (answer.text !== doc.text) record(sliding ? step.path : null);
        if (step.do === "rename") follow(step);
        accept({ name: doc.name, text: answer.text }, answer);
        return answer;
      }
    } finally {
      state.steps.splice(state.steps.indexOf(step), 1);
    }
  });
  if (sliding) joinable = step;
  return taken;
}

// What a field shows: its last edit that is still on its way, or else what the case has.
export function textOf({ do: action, path, name }, inCase) {
  return state.steps.findLast((step) => step.do === action && step.path === path && step.name === name)?.text ?? inCase;
}

// A thing that is renamed keeps its identity, so its fields keep their focus and their edits still reach it.
export function identityOf(path) {
  if (!identities.has(path)) identities.set(path, Symbol(path));
  return identities.get(path);
}

function follow(renaming) {
  const [from, to] = [renaming.path, renaming.path.replace(/[^.]*$/, () => renaming.text.trim())];
  const identity = identityOf(from);
  identities.delete(from);
  identities.set(to, identity);
  for (const step of state.steps) {
    if (step !== renaming && `${step.path}.`.startsWith(`${from}.`)) step.path = to + step.path.slice(from.length);
  }
}

export function retype(text) {
  record("text");
  changed({ doc: { name: state.doc.name, text } });
  inTurn(describe);
}

const mayReplace = () => !isUnsaved() || confirm("The open case has edits that you have not downloaded. Replace it?");

// Another case, valid or not. One that `continues` this one's work takes no leave, as it holds all that this has.
export const open = (file, { view = null, saved = true, origin = null, continues = () => false } = {}) => inTurn(async () => {
  if (!continues() && !mayReplace()) return;
  const answer = await build(file);
  const doc = { name: file.name, text: answer.text };
  record();
  const usual = !answer.sections ? "case-file" : !answer.valid || state.view === "build" ? "build" : "what-if";
  changed({ opened: doc, origin, saved: saved ? doc.text : null, view: view ?? usual, folds: {} });
  accept(doc, answer);
});

export const reset = () => inTurn(() => {
  if (state.doc.text === state.opened.text) return;
  if (!confirm("Reset discards all that you have entered or changed since this case was opened or begun. Reset it?")) return;
  record();
  changed({ doc: state.opened });
  return describe();
});

const travel = (from, to) => inTurn(() => {
  if (!state[from].length) return;
  gesture = {};
  changed({ ...state[from].at(-1), [from]: state[from].slice(0, -1), [to]: [...state[to], snapshot()], failure: "", remark: "" });
  return describe();
});

export const undo = () => travel("past", "future");
export const redo = () => travel("future", "past");
export const goTo = (view) => inTurn(() => changed({ view }));

export const downloadCase = () => inTurn(() => {
  download(`${stem()}.toml`, state.doc.text, "application/toml");
  changed({ saved: state.doc.text });
});
