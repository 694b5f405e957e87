// Connects the page's buttons, and opens the first case.

import { byId, download, showFailure, showView, start } from "./dom.js";
import { fitFiles } from "./fit.js";
import { canPin, pin, pins } from "./pins.js";
import "./scale.js";
import { ask, caseFile, uploads } from "./server.js";
import { checked, firstRefused, open, pinsChanged, refresh, remembered, scenario, study } from "./study.js";

const BEFORE = "Before optimising";
const OUTDATED = "The open case has changed since you began these edits. Apply replaces it with this text; Discard edits shows it.";
const stem = () => study.file.name.replace(/\.toml$/i, "");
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

async function openUpload(chosen) {
  await open({ file: (await uploads([chosen]))[0] });
  showView("what-if");
}

byId("examples").onchange = reporting(async ({ target }) => {
  await open({ file: await caseFile(target.value, start.examples[target.value]) });
  showView("what-if");
});
byId("open").onclick = () => byId("case-upload").click();
byId("case-upload").onchange = reporting(async ({ target }) => {
  const [chosen] = target.files;
  target.value = "";
  if (chosen) await openUpload(chosen);
});
byId("reset").onclick = reporting(() => open({ file: study.opened }));
byId("failure").lastElementChild.onclick = () => showFailure("");

onClick("pin", () => {
  if (study.result && canPin()) pin(scenario(), study.result);
  pinsChanged();
});

onClick("optimise", async () => {
  if (study.optimising) return;
  if (firstRefused()) throw new Error(`Correct ${firstRefused()} before optimising, or press Reset.`);
  const [before, result] = [scenario(), study.result];
  showFailure("");
  study.optimising = new AbortController();
  refresh();
  try {
    const optimum = await ask("optimise", before, "Optimising", study.optimising);
    study.optimising = null;
    if (optimum.design) {
      if (result && canPin()) pin(before, result, pins.some(({ name }) => name === BEFORE) ? null : BEFORE);
      await open({ file: await caseFile(before.file.name, optimum.design) }, { opened: study.opened, optimum });
    } else {
      study.optimum = optimum;
    }
  } finally {
    study.optimising = null;
    refresh();
    if (document.activeElement === document.body) byId("optimise").focus({ preventScroll: true });
  }
});

onClick("download-case", () => download(`${stem()}.toml`, study.description.text, "application/toml"));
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

function showCaseText() {
  drafting = false;
  byId("case-text").value = draftedFrom = study.description?.text ?? "";
  byId("case-wrong").textContent = "";
}

for (const button of document.querySelectorAll("nav button")) {
  button.onclick = () => {
    if (!drafting) showCaseText();
    else if (draftedFrom !== (study.description?.text ?? "")) byId("case-wrong").textContent = OUTDATED;
    showView(button.dataset.view);
  };
}
byId("case-text").oninput = () => (drafting = true);
byId("discard").onclick = showCaseText;
byId("apply").onclick = async () => {
  try {
    await open({ file: await caseFile(study.file?.name ?? "case.toml", byId("case-text").value) });
    showCaseText();
    showView("what-if");
  } catch (error) {
    byId("case-wrong").textContent = error.message;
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
})();
