// The open case: its edits, the last good result, and the requests that keep the two in step.

import { annotateControls, forgetControls, glide, showControls } from "./controls.js";
import { byId, showFailure, start } from "./dom.js";
import { hasUnsavedEdits, mayDiscard, record, snapshot } from "./history.js";
import { canPin, pins, showPins } from "./pins.js";
import { clearResult, showCurves, showResult } from "./results.js";
import { ask } from "./server.js";

const STORE = "sorbflow";
const NOTICEABLE_MS = 600;

export const study = {
  first: null, // what the server opens with: a tab remembers nothing from a server that was given another case
  opened: null, // the file that Reset returns to
  file: null,
  draft: null, // a case under Build that has not yet been opened
  description: null,
  result: null, // the last that was checked, which alone may be pinned or downloaded
  optimum: null,
  optimising: null, // the AbortController of an optimisation under way
};
let accepted = new Map(); // the edits that `result` is for
let preview = null; // shown in its place until the check ends
let drawn = null;
let waiting = new Map();
let underWay = new Map();
const refused = new Map();
let running = null;
let openings = 0;

export const scenario = (edits = accepted) => ({ file: study.file, edits: [...edits] });

async function settled() {
  while (running) await running.done;
}

// A button acts on the values that it was pressed for, so the controls hold still until those are checked.
export async function checked() {
  if (!running) return;
  running.held = true;
  refresh();
  await settled();
}

// With the edits that are still on their way.
export const latestScenario = () => scenario(new Map([...accepted, ...underWay, ...waiting]));

// Throws, and changes nothing, if the case is not valid. With `optimum`, the controls glide to their new values.
// `history` says whether this counts as an edit, or is null if it is no step to undo.
export async function open({ file, edits = [] }, { opened = file, optimum = null, history = { edits: false } } = {}) {
  const state = snapshot();
  const turn = ++openings;
  waiting.clear();
  running?.stopper.abort();
  await settled();
  const description = await ask("describe", { file, edits }, "Opening");
  await settled();
  if (turn !== openings) return;
  study.optimising?.abort();
  const anotherCase = opened !== study.opened;
  if (history) record({ ...history, state });
  Object.assign(study, { opened, file, optimum, result: null, draft: null });
  accepted = new Map(edits);
  refused.clear();
  showFailure("");
  byId("examples").value = Object.hasOwn(start.examples, file.name) ? file.name : "";
  if (anotherCase) {
    forgetControls();
    draw();
  }
  glide(() => describe(description));
  run(() => simulate(new Map()));
}

function describe(description) {
  study.description = description;
  byId("title").textContent = byId("scale-source").textContent = description.title;
  document.title = `${description.title} – Sorbflow`;
  byId("source").textContent = description.source;
  showControls(description.groups, edit, (path) => waiting.has(path) || refused.has(path));
}

// One request is under way at a time, and carries every edit made since the last. A check gives way to a new edit.
function edit(path, text) {
  record({ kind: path });
  waiting.set(path, text);
  if (!running) run(async () => {});
  else if (running.checking) running.stopper.abort();
}

function run(first) {
  running = { stopper: new AbortController() };
  running.done = (async () => {
    try {
      await first();
      while (waiting.size) {
        const fresh = (underWay = waiting);
        waiting = new Map();
        running.stopper = new AbortController();
        await simulate(fresh);
      }
    } finally {
      preview = running = null;
      underWay = new Map();
      draw();
      refresh();
    }
  })();
  refresh();
}

async function simulate(fresh) {
  for (const path of fresh.keys()) refused.delete(path);
  // Some values are wrong only until another changes, as when one entry replaces another.
  const retried = [...refused].filter(([, refusal]) => refusal.badInput).map(([path, { text }]) => [path, text]);
  let error = await attempt(new Map([...fresh, ...retried]));
  if (error && retried.length && !error.cancelled) error = await attempt(fresh);
  if (!error) return;
  const blamed = fresh.has(error.entry) ? [error.entry] : [...fresh.keys()];
  for (const [path, text] of fresh) {
    const message = error.entry === path ? error.problem : error.entry ? `${error.label}: ${error.problem}` : error.message;
    if (blamed.includes(path)) refused.set(path, { text, message, badInput: Boolean(error.problem) });
    else if (!waiting.has(path)) waiting.set(path, text);
  }
  if (!study.result) {
    // With no result to keep, the way to one may lead through several values that still fail.
    for (const path of error.problem ? [] : blamed) refused.get(path).badInput = true;
    if (!fresh.size && !error.cancelled) showFailure(error.message);
  }
  refresh();
}

async function attempt(changes) {
  const edits = new Map([...accepted, ...changes]);
  let result;
  try {
    result = await previewAndCheck(scenario(edits), changes.size > 0);
  } catch (error) {
    return error;
  }
  if (!result) {
    waiting = new Map([...changes, ...waiting]);
    return null;
  }
  [study.result, accepted, preview] = [result, edits, null];
  for (const path of changes.keys()) refused.delete(path);
  showFailure("");
  describe(result.case);
  setTimeout(draw);
  refresh();
  return null;
}

// Gives null if a later edit has made the check pointless.
async function previewAndCheck(asked, edited) {
  const fading = setTimeout(() => byId("results").classList.add("outdated"), NOTICEABLE_MS);
  const first = await ask("preview", asked, "Simulating", running.stopper).finally(() => clearTimeout(fading));
  if (edited) study.optimum = null;
  if (first?.checked) return first;
  if (first) {
    preview = first;
    setTimeout(draw); // by then the next request has left, so that solving and drawing overlap
    refresh();
  }
  if (waiting.size) return null;
  running.checking = true;
  try {
    return await ask("simulate", asked, "Checking", running.stopper);
  } catch (error) {
    if (error.cancelled && waiting.size) return null;
    throw error;
  } finally {
    running.checking = false;
  }
}

function draw() {
  const result = preview ?? study.result;
  byId("results").classList.remove("outdated");
  byId("results").classList.toggle("preview", Boolean(preview));
  if (!result) clearResult();
  else if (result !== drawn) showResult(result, pins);
  drawn = result;
}

export function pinsChanged({ redrawTable = true } = {}) {
  if (drawn) showCurves(drawn, pins);
  if (redrawTable) refresh();
  else remember();
}

export function refresh() {
  const { description, result, optimum, optimising } = study;
  annotateControls({ wrong: refused, marks: new Map(optimum?.binding), changed: accepted });
  byId("results").setAttribute("aria-busy", Boolean(running));
  byId("controls").disabled = Boolean(optimising || running?.held);
  byId("stale").textContent = !result
    ? "There is no result for this case. Change a value, or press Reset."
    : `These results are for the last good values, without your change to ${[...refused.keys()].map(nameOf).join(", ")}.`;
  byId("stale").hidden = result ? !refused.size : !description || Boolean(running);
  byId("download-case").disabled = !description;
  byId("optimise").disabled = byId("reset").disabled = !description || Boolean(optimising);
  byId("optimise").hidden = !description?.has_question;
  byId("no-question").hidden = !description || description.has_question;
  byId("unfinished").hidden = !study.draft || study.draft.valid;
  byId("download-report").disabled = !result;
  byId("pin").disabled = !result || !canPin();
  byId("download-comparison").disabled = pins.length + Boolean(result) < 2;
  if (byId("optimum").shown !== optimum) {
    Object.assign(byId("optimum"), { shown: optimum, hidden: !optimum });
    byId("optimum").firstElementChild.innerHTML = optimum?.html ?? "";
    byId("download-search").hidden = Boolean(optimum?.design);
  }
  const onRestore = (pin) => mayDiscard() && open(pin.scenario, { history: { edits: true } }).catch((error) => showFailure(error.message));
  showPins(preview ?? result, { onRestore, onChange: pinsChanged });
  if (description && !running) remember();
}

const nameOf = (path) => study.description.groups.flatMap((group) => group.controls).find((control) => control.path === path)?.name;

export const firstRefused = () => [...refused.keys()].map(nameOf)[0];

// Reloading the tab loses nothing, unless the browser has no room for it.
function remember() {
  try {
    const { first, opened, draft } = study;
    sessionStorage.setItem(STORE, JSON.stringify({ first, opened, draft, scenario: scenario(), pins, unsaved: hasUnsavedEdits() }));
  } catch {
    sessionStorage.removeItem(STORE);
  }
}

export const remembered = () => JSON.parse(sessionStorage.getItem(STORE));
