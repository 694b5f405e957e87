// Keeps the simulation, and the check of the design question, in step with the document.

import { inTurn, isDescribed, keyNow, keyOf } from "./document.js";
import { asFile, ask } from "./server.js";
import { changed, state, watch } from "./state.js";

const PAUSE_MS = 400; // checking a question builds its model, which is not worth doing between two quick edits
let running = null;
let waiters = [];

// The last that was drawn, unless that was of another case altogether.
export function shownResult() {
  const result = state.preview ?? state.checked;
  return result?.doc.name === state.doc?.name ? result : null;
}

export const isCurrent = (result) => Boolean(result) && result.key === keyNow();
export const troubleNow = () => (isCurrent(state.trouble) ? state.trouble : null);
export const isWaitedFor = () => waiters.length > 0;
export const needsResult = () => Boolean(keyNow()) && !isCurrent(state.checked) && !troubleNow();

const asksQuestion = ({ valid, has_question, uncertain }) => valid && (has_question || uncertain);
// Null while that is not yet known.
export function questionProblems() {
  const { about, question } = state;
  if (!asksQuestion(about)) return [];
  return question?.version === about.version ? question.problems : null;
}

// The checked result of the case as it stands after the edits made so far, or null if it has none.
export async function checkedResult() {
  await inTurn();
  const key = keyNow();
  await new Promise((resolve) => {
    waiters.push({ key, resolve });
    changed();
  });
  return key && state.checked?.key === key ? state.checked : null;
}

watch(() => {
  const answered = waiters.filter(({ key }) => key !== keyNow() || !needsResult());
  waiters = waiters.filter((waiter) => !answered.includes(waiter));
  for (const { resolve } of answered) resolve();
  if (answered.length) changed();
  if (!isDescribed()) return;
  const { about } = state;
  const key = keyOf(about);
  if (running) {
    // A preview is quick, and shows the way while a slider moves. A check gives way.
    const overtaken = running.about.doc.name !== about.doc.name || (running.checking && (key !== keyOf(running.about) || state.steps.length));
    if (overtaken) Object.assign(running, { overtaken }).stopper.abort();
  } else if (about.valid && (state.view === "what-if" || waiters.length) && ![state.checked?.key, state.trouble?.key].includes(key)) {
    run(simulate, about);
  } else if (state.preview && [state.checked?.key, state.trouble?.key].includes(key)) {
    changed({ preview: null });
  } else if (state.view === "build" && !questionProblems()) {
    run(checkQuestion, about);
  }
});

async function run(job, about) {
  running = { about, stopper: new AbortController() };
  try {
    await job(running, { file: asFile(about.doc) });
  } finally {
    running = null;
    changed();
  }
}

async function simulate(own, scenario) {
  const { about, stopper } = own;
  const key = keyOf(about);
  const entries = about.groups.flatMap((group) => group.controls).filter(({ text }) => text).map(({ name, text, amount }) => [name, { text, amount }]);
  const tagged = (answer) => ({ ...answer, key, version: about.version, doc: about.doc, entries: [["Case", { text: about.title }], ...entries] });
  try {
    let answer = state.preview?.key === key ? state.preview : await ask("preview", scenario, "Simulating", stopper);
    if (!answer?.checked) {
      if (answer && answer !== state.preview) changed({ preview: tagged(answer) });
      if (state.steps.length) await inTurn();
      if (key !== keyNow()) return;
      own.checking = true;
      answer = await ask("simulate", scenario, "Checking", stopper);
    }
    changed({ checked: tagged(answer), preview: null, trouble: null });
  } catch ({ message, cancelled, entry, problem }) {
    if (!own.overtaken) changed({ trouble: { key, message, cancelled, entry, problem }, preview: null });
  }
}

async function checkQuestion({ about, stopper }, scenario) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  if (about !== state.about || state.view !== "build") return;
  const problems = await ask("question", scenario, "Checking the design question", stopper).catch((error) => [
    { path: "", label: "The design question", message: error.cancelled ? "its check was cancelled." : error.message },
  ]);
  changed({ question: { version: about.version, problems } });
}
