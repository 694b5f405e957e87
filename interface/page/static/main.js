// Connects the page's buttons, and opens the first case.

import { leaveBuild, showBuild, startBlank } from "./build.js";
import { byId, download, showFailure, showView, start } from "./dom.js";
import { fitFiles } from "./fit.js";
import { keepHistoryOf, markUnsaved, mayDiscard, redo, undo } from "./history.js";
import { canPin, pin, pins } from "./pins.js";
import "./scale.js";
import { ask, caseFile, uploads } from "./server.js";
import { checked, firstRefused, latestScenario, open, pinsChanged, refresh, remembered, scenario, study } from "./study.js";

const BEFORE = "Before optimising";
const OUTDATED = "The open case has changed since you began these edits. Apply replaces it with this text; Discard edits shows it.";
const stem = () => study.file.name.replace(/\.toml$/i, "");
const caseText = async () => (study.file ? ask("text", scenario(), "Writing the case") : "");
let drafting = false;
let draftedFrom = "";

const reporting = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    if (!error.cancelled) showFailure(error.message);
  }
};

function onClick(id, action) {
  byId(id).onclick = reporting(async () => {
    await checked();
    await action();
  });
}

async function openAnother(file) {
  await open({ file });
  showView(byId("build").hidden ? "what-if" : "build");
  if (!byId("build").hidden) await showBuild();
}

const openUpload = async (chosen) => mayDiscard() && openAnother((await uploads([chosen]))[0]);

keepHistoryOf(() => ({ scenario: latestScenario(), opened: study.opened, draft: study.draft }), async (state) => {
  if (JSON.stringify(state.scenario) !== JSON.stringify(latestScenario()) || firstRefused()) {
    await open(state.scenario, { opened: state.opened, history: null });
  }
  study.draft = state.draft;
  if (state.draft) showView("build");
  if (!byId("build").hidden) await showBuild();
  refresh();
});
byId("undo").onclick = reporting(undo);
byId("redo").onclick = reporting(redo);
document.onkeydown = reporting(async (event) => {
  // A field that is being typed in has an undo of its own.
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("textarea, [type=text]")) return;
  event.preventDefault();
  await (event.shiftKey ? redo() : undo());
});

byId("new").onclick = () => mayDiscard() && startBlank();
byId("examples").onchange = reporting(async ({ target }) => {
  if (mayDiscard()) await openAnother(await caseFile(target.value, start.examples[target.value]));
  else target.value = Object.hasOwn(start.examples, study.file.name) ? study.file.name : "";
});
byId("open").onclick = () => byId("case-upload").click();
byId("case-upload").onchange = reporting(async ({ target }) => {
  const [chosen] = target.files;
  target.value = "";
  if (chosen) await openUpload(chosen);
});
byId("reset").onclick = reporting(() => mayDiscard() && open({ file: study.opened }));
byId("failure").lastElementChild.onclick = () => showFailure("");

onClick("pin", () => {
  if (study.result && canPin()) pin(scenario(), study.result);
  pinsChanged();
});

onClick("optimise", async () => {
  if (study.optimising) return;
  if (firstRefused()) throw new Error(`Correct ${firstRefused()} before optimising, or press Reset.`);
  if (study.draft && !mayDiscard()) return;
  const [before, result] = [scenario(), study.result];
  showFailure("");
  study.optimising = new AbortController();
  refresh();
  try {
    const optimum = await ask("optimise", before, "Optimising", study.optimising);
    study.optimising = null;
    if (optimum.design) {
      if (result && canPin()) pin(before, result, pins.some(({ name }) => name === BEFORE) ? null : BEFORE);
      await open({ file: await caseFile(before.file.name, optimum.design) }, { opened: study.opened, optimum, history: { edits: true } });
    } else {
      study.optimum = optimum;
    }
  } finally {
    study.optimising = null;
    refresh();
    if (document.activeElement === document.body) byId("optimise").focus({ preventScroll: true });
  }
});

onClick("download-case", async () => {
  download(`${stem()}.toml`, await caseText(), "application/toml");
  markUnsaved(Boolean(study.draft));
});
onClick("download-report", async () => {
  const report = study.optimum?.design ? study.optimum.report : await ask("report", scenario(), "Writing the report");
  download(`${stem()}.html`, report, "text/html");
});
onClick("download-search", () => download(`${stem()}-closest.html`, study.optimum.report, "text/html"));
onClick("download-comparison", async () => {
  const named = (name, { file, edits }) => ({ file: { ...file, name: `${name.replace(/[/\\]/g, "∕")}.toml` }, edits });
  const scenarios = [...(study.result ? [named("Now", scenario())] : []), ...pins.map((kept) => named(kept.name, kept.scenario))];
  download("comparison.html", await ask("compare", { scenarios }, "Comparing"), "text/html");
});

async function showCaseText() {
  drafting = false;
  byId("case-text").value = draftedFrom = await caseText();
  byId("case-wrong").textContent = "";
}

async function goTo(view) {
  if (!byId("build").hidden && view !== "build") await leaveBuild();
  if (view === "build") showBuild();
  if (view === "case-file") {
    await checked();
    if (!drafting) await showCaseText();
    else if (draftedFrom !== (await caseText())) byId("case-wrong").textContent = OUTDATED;
  }
  showView(view);
}

for (const button of document.querySelectorAll("nav button")) button.onclick = reporting(() => goTo(button.dataset.view));
byId("run-built").onclick = reporting(() => goTo("what-if"));
byId("case-text").oninput = () => (drafting = true);
byId("discard").onclick = reporting(showCaseText);
byId("apply").onclick = async () => {
  try {
    if (study.draft && !mayDiscard()) return;
    await open({ file: await caseFile(study.file?.name ?? "case.toml", byId("case-text").value) }, { history: { edits: true } });
    drafting = false;
    showView("what-if");
  } catch (error) {
    byId("case-wrong").textContent = error.asWritten ?? error.message;
  }
};

document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = reporting(async (event) => {
  const dropped = [...event.dataTransfer.files];
  if (!dropped.length) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  const cases = dropped.filter((file) => /\.toml$/i.test(file.name));
  if (cases.length && dropped.length > 1) throw new Error("Drop one case by itself, or laboratory files by themselves.");
  await (cases.length ? openUpload(cases[0]) : fitFiles(dropped));
});

reporting(async () => {
  const kept = remembered();
  study.first = start.first.join("\n");
  if (kept?.first !== study.first) return open({ file: await caseFile(...start.first) });
  pins.push(...kept.pins);
  await open(kept.scenario, { opened: kept.opened });
  study.draft = kept.draft;
  markUnsaved(kept.unsaved);
  if (kept.draft) await goTo("build");
})();
