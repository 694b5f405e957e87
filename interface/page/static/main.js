// Draws the page whenever its state changes, and opens the first case.

import { isDesigning, resumeDesign } from "./design.js";
import { describe, inTurn, isUnsaved, open, redo, take, undo } from "./document.js";
import { fitFiles } from "./fit.js";
import { areRecords, recordFiles } from "./forecast.js";
import { openUpload, Page } from "./frame.js";
import { asFile } from "./server.js";
import { changed, reporting, start, state, watch } from "./state.js";
import { restore, save } from "./storage.js";
import { h, render } from "./vendor/preact.js";
import { isWater, waterFiles } from "./water.js";

const root = document.getElementById("page");
let pressed = false;
let lastView = null;

watch(() => {
  if (pressed) return;
  render(h(Page), root);
  root.setAttribute("aria-busy", state.busy > 0);
  if (state.about?.title) document.title = `${state.about.title} – Sorbflow`;
  if (lastView === state.view) return;
  lastView = state.view;
  for (const plot of root.querySelectorAll(".js-plotly-plot")) if (plot.offsetWidth) Plotly.Plots.resize(plot);
});

// Pressing a button leaves a field, and so edits the case. Nothing may then move from under the press, or it is no click.
addEventListener("pointerdown", ({ target, button }) => {
  pressed = button === 0 && Boolean(target.closest("button, summary, label, a, [type=checkbox]"));
}, true);
for (const event of ["pointerup", "pointercancel", "dragend", "keydown"]) {
  addEventListener(event, () => pressed && setTimeout(() => {
    pressed = false;
    changed();
  }), true);
}

// The second click of a double click would add a second unit, or land on whatever has taken the button's place.
addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button:not([data-repeats])")) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

addEventListener("keydown", (event) => {
  // Until it is left, a field has an undo of its own. So do those of the forms that are no part of the case.
  const isOwn = state.typing || event.target.matches("form [type=text], #pins [type=text]");
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || isOwn) return;
  event.preventDefault();
  (event.shiftKey ? redo : undo)();
});

addEventListener("beforeunload", (event) => {
  if (!save() || isUnsaved() || state.typing || isDesigning()) event.preventDefault();
});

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
  document.activeElement.blur();
  const cases = dropped.filter((file) => /\.toml$/i.test(file.name));
  if (await isWater(dropped)) return waterFiles(dropped);
  if (cases.length && dropped.length > 1) throw new Error("Drop one case by itself, or laboratory files by themselves.");
  if (cases.length) return openUpload(cases);
  await ((await areRecords(dropped)) ? recordFiles(dropped) : fitFiles(dropped));
});

restore();
if (state.doc) {
  const unfinished = [...state.steps, state.typing].filter(Boolean);
  changed({ steps: [], typing: null });
  inTurn(describe);
  resumeDesign();
  for (const step of unfinished) take(step);
} else {
  open(asFile({ name: start.first[0], text: start.first[1] }));
}
