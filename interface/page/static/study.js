// The open case: its edits, the last good result, and the requests that keep the two in step.

import { annotateControls, forgetControls, glide, showControls } from "./controls.js";
import { byId, showFailure, start } from "./dom.js";
import { canPin, pins, showPins } from "./pins.js";
import { clearResult, showCurves, showResult } from "./results.js";
import { ask } from "./server.js";

const STORE = "sorbflow";

export const study = {
  first: null, // what the server opens with: a tab remembers nothing from a server that was given another case
  opened: null, // the file that Reset returns to
  file: null,
  description: null,
  result: null,
  optimum: null,
  optimising: null, // the AbortController of an optimisation under way
};
let accepted = new Map(); // the edits that `result` is for
let waiting = new Map();
const refused = new Map();
let running = null;
let openings = 0;

export const scenario = (edits = accepted) => ({ file: study.file, edits: [...edits] });

export async function settled() {
  while (running) await running.done;
}

// Throws, and changes nothing, if the case is not valid. With `optimum`, the controls glide to their new values.
export async function open({ file, edits = [] }, { opened = file, optimum = null } = {}) {
  const turn = ++openings;
  waiting.clear();
  running?.stopper.abort();
  await settled();
  const description = await ask("describe", { file, edits }, "Opening");
  await settled();
  if (turn !== openings) return;
  study.optimising?.abort();
  const anotherCase = opened !== study.opened;
  Object.assign(study, { opened, file, optimum, result: null });
  accepted = new Map(edits);
  refused.clear();
  showFailure("");
  byId("examples").value = Object.hasOwn(start.examples, file.name) ? file.name : "";
  if (anotherCase) {
    forgetControls();
    clearResult();
  }
  glide(() => describe(description));
  run(() => simulate(new Map()));
}

function describe(description) {
  study.description = description;
  byId("title").textContent = description.title;
  document.title = `${description.title} – Sorbflow`;
  byId("source").textContent = description.source;
  showControls(description.groups, edit, (path) => waiting.has(path) || refused.has(path));
}

// One request is under way at a time, and carries every edit made since the last.
function edit(path, text) {
  waiting.set(path, text);
  if (!running) run(async () => {});
}

function run(first) {
  running = { stopper: new AbortController() };
  running.done = (async () => {
    try {
      await first();
      while (waiting.size) {
        const fresh = waiting;
        waiting = new Map();
        running.stopper = new AbortController();
        await simulate(fresh);
      }
    } finally {
      running = null;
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
    const message = error.entry === path ? error.problem : error.entry ? `${error.entry}: ${error.problem}` : error.message;
    if (blamed.includes(path)) refused.set(path, { text, message, badInput: Boolean(error.problem) });
    else if (!waiting.has(path)) waiting.set(path, text);
  }
  if (!study.result) {
    // With no result to keep, the way to one may lead through several values that still fail.
    for (const path of error.problem ? [] : blamed) refused.get(path).badInput = true;
    clearResult();
    if (!fresh.size && !error.cancelled) showFailure(error.message);
  }
  refresh();
}

async function attempt(changes) {
  const edits = new Map([...accepted, ...changes]);
  try {
    study.result = await ask("simulate", scenario(edits), "Simulating", running.stopper);
  } catch (error) {
    return error;
  }
  accepted = edits;
  for (const path of changes.keys()) refused.delete(path);
  if (changes.size) study.optimum = null;
  showFailure("");
  describe(study.result.case);
  showResult(study.result, pins);
  refresh();
  return null;
}

export function pinsChanged({ redrawTable = true } = {}) {
  if (study.result) showCurves(study.result, pins);
  if (redrawTable) refresh();
  else remember();
}

export function refresh() {
  const { description, result, optimum, optimising } = study;
  annotateControls({ wrong: refused, marks: new Map(optimum?.binding), changed: accepted });
  byId("results").setAttribute("aria-busy", Boolean(running));
  byId("controls").disabled = Boolean(optimising);
  byId("stale").textContent = !result
    ? "There is no result for this case. Change a value, or press Reset."
    : `These results are for the last good values, without your change to ${[...refused.keys()].join(", ")}.`;
  byId("stale").hidden = result ? !refused.size : !description || Boolean(running);
  byId("download-case").disabled = !description;
  byId("optimise").disabled = byId("reset").disabled = !description || Boolean(optimising);
  byId("download-report").disabled = !result;
  byId("pin").disabled = !result || !canPin();
  byId("download-comparison").disabled = pins.length + Boolean(result) < 2;
  if (byId("optimum").shown !== optimum) {
    Object.assign(byId("optimum"), { shown: optimum, hidden: !optimum });
    byId("optimum").firstElementChild.innerHTML = optimum?.html ?? "";
    byId("download-search").hidden = Boolean(optimum?.design);
  }
  const onRestore = (pin) => open(pin.scenario).catch((error) => showFailure(error.message));
  showPins(result, { onRestore, onChange: pinsChanged });
  if (description && !running) remember();
}

export const firstRefused = () => refused.keys().next().value;

// Reloading the tab loses nothing, unless the browser has no room for it.
function remember() {
  try {
    sessionStorage.setItem(STORE, JSON.stringify({ first: study.first, opened: study.opened, scenario: scenario(), pins }));
  } catch {
    sessionStorage.removeItem(STORE);
  }
}

export const remembered = () => JSON.parse(sessionStorage.getItem(STORE));
