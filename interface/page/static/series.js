// The form by which a measured feed is read from a laboratory's file into the case.

import { take } from "./document.js";
import { uploads } from "./server.js";
import { changed, form, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { bound, FileButton, Notice, options } from "./widgets.js";

const BELOW = [["", "(Stop, and say where)"], ["zero", "Zero"], ["half", "Half its limit"], ["limit", "Its limit"]];

const solutes = () => state.about.sections[0].cards[0].fields.map(({ solute }) => solute).filter(Boolean);

async function choose(chosen) {
  const [file] = await uploads(chosen);
  state.forms.series = { file, ...Object.fromEntries(solutes().map((solute) => [`solutes.${solute}`, solute])) };
  changed();
}

async function read(event) {
  event.preventDefault();
  const typed = form("series");
  const keys = ["time", "flow", "ph", "sheet", "below_detection", ...solutes().map((solute) => `solutes.${solute}`)];
  const answer = await take({ do: "series", path: "feed.changes", file: typed.file, options: Object.fromEntries(keys.map((key) => [key, typed[key] ?? ""])) });
  if (answer) typed.read = { version: answer.version, remarks: answer.remarks };
  changed();
}

export function Series() {
  const typed = form("series");
  const row = (key, label, input) => h("div", { class: "entry", key }, h("label", { for: `series-${key}` }, label), input);
  const column = (key, label, placeholder) => row(key, label, h("input", { id: `series-${key}`, placeholder, ...bound("series", key) }));
  return h("div", { id: "series" },
    h("div", { class: "actions" }, h(FileButton, { id: "choose-series", inputId: "series-upload", onChosen: reporting(choose) }, "Read a measured series…")),
    typed.file && h("form", { class: "form", onSubmit: read },
      h("h3", {}, typed.file.name),
      h("p", { class: "quiet" }, "Name each column, or give its number from 1. In a laboratory's export, name the analyte. Each row becomes a step, in place of any that the case has."),
      column("time", "Column of time", "The first, or an export's dates"),
      solutes().map((solute) => column(`solutes.${solute}`, `Column of ${solute}`, "Not measured")),
      column("flow", "Column of flow", "Not measured"),
      column("ph", "Column of pH", "Not measured"),
      row("below_detection", "A value below detection counts as", h("select", { id: "series-below_detection", ...bound("series", "below_detection", "select") }, options(BELOW))),
      column("sheet", "Sheet", "The only one with a table"),
      h("div", { class: "actions" }, h("button", { id: "read-series", class: "primary" }, "Read it into the case")),
      typed.read?.version === state.about.version && typed.read.remarks.map((remark) => h(Notice, {}, remark))));
}
