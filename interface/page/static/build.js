// The view in which a case is built. It works on a draft, which becomes the open case once it is valid and left.

import { showForm } from "./build-form.js";
import { byId, element, showFailure, showView } from "./dom.js";
import { record, snapshot } from "./history.js";
import { ask, caseFile } from "./server.js";
import { checked, open, refresh, scenario, study } from "./study.js";

const BLANK = 'title = "A new case"\n\n[feed]\nph = 7\n';
let queue = Promise.resolve();
let waiting = 0;

// One step at a time, since each starts from the text that the last one left.
function inTurn(job) {
  byId("build").setAttribute("aria-busy", Boolean(++waiting));
  queue = queue.then(job).catch((error) => error.cancelled || showFailure(error.message));
  return queue.then(() => byId("build").setAttribute("aria-busy", Boolean(--waiting)));
}

async function take(step, draft = study.draft) {
  const [from, state] = [draft ? { file: draft.file, edits: [] } : scenario(), snapshot()];
  const built = await ask("build", { scenario: from, step }, "Building");
  if (step) record({ state });
  if (step || draft) {
    study.draft = { file: await caseFile(from.file.name, built.text), valid: !built.problems.length, isNew: draft?.isNew };
  }
  showFailure("");
  showForm(built, (next) => inTurn(() => take(next)));
  showProblems(built.problems);
  refresh();
}

function showProblems(problems) {
  const needs = byId("needs");
  const count = problems.length === 1 ? "One thing is" : `${problems.length} things are`;
  needs.firstElementChild.textContent = problems.length ? `${count} still needed` : "The case is complete";
  needs.lastElementChild.replaceChildren(...problems.map(({ label, message }) => element("li", {}, label ? `${label}: ${message}` : message)));
  byId("run-built").disabled = Boolean(problems.length);
}

export const showBuild = () => inTurn(async () => {
  await checked();
  if (study.draft || study.file) await take(null);
});

export const startBlank = () => inTurn(async () => {
  record({ edits: false });
  await take(null, { file: await caseFile("case.toml", BLANK), isNew: true });
  showView("build");
});

// A draft that is not yet valid is kept for later.
export const leaveBuild = () => inTurn(async () => {
  const { draft } = study;
  if (draft?.valid) await open({ file: draft.file }, { opened: draft.isNew ? draft.file : study.opened, history: null });
});
