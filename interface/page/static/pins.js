// Results kept for comparison, each with the case that it came from.

import { inTurn, open, versionNow } from "./document.js";
import { asFile, ask, download } from "./server.js";
import { isCurrent, shownResult } from "./solving.js";
import { changed, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button } from "./widgets.js";

// No solute's curve has these colours, and no limit is so heavy. The dashes tell them apart without colour.
const LINES = [
  { color: "#7B3FBF", dash: "8px,3px" },
  { color: "#8C564B", dash: "14px,4px" },
  { color: "#C2185B", dash: "9px,3px,3px,3px" },
  { color: "#7A8B00", dash: "5px,5px" },
  { color: "#00838F", dash: "20px,3px" },
  { color: "#3949AB", dash: "9px,3px,3px,3px,3px,3px" },
];
const KEPT = ["version", "doc", "figures", "entries", "time_h", "outlets", "molar_masses", "spans_h", "bed_volumes_per_h"];

export const canPin = () => state.pins.length < LINES.length;
export const isPinned = ({ version }) => state.pins.some((kept) => kept.version === version);

export function pin(result, name = null) {
  if (!result || !canPin() || isPinned(result)) return;
  const slot = LINES.findIndex((line) => !state.pins.some((other) => other.line.dash === line.dash));
  const isFree = name && !state.pins.some((other) => other.name === name);
  const kept = { name: isFree ? name : `${name ?? "Pin"} ${slot + 1}`, line: LINES[slot], ...Object.fromEntries(KEPT.map((key) => [key, result[key]])) };
  changed({ pins: [...state.pins, kept] });
}

async function compare() {
  await inTurn();
  const named = (name, { text }) => ({ file: asFile({ name: `${name.replace(/[/\\]/g, "∕")}.toml`, text }) });
  const scenarios = [...(versionNow() ? [named("Now", state.doc)] : []), ...state.pins.map((kept) => named(kept.name, kept.doc))];
  download("comparison.html", await ask("compare", { scenarios }, "Comparing"), "text/html");
}

function heading(kept) {
  const rename = (name) => changed({ pins: state.pins.map((other) => (other.line === kept.line ? { ...other, name } : other)) });
  const remove = () => {
    changed({ pins: state.pins.filter((other) => other.line !== kept.line) });
    setTimeout(() => document.getElementById("pin")?.focus({ preventScroll: true }));
  };
  const onBlur = ({ target }) => !target.value.trim() && rename("Pin");
  return h("th", { key: kept.line.dash, scope: "col", style: `border-bottom: 3px solid ${kept.line.color}` },
    h("input", { type: "text", value: kept.name, maxLength: 40, onInput: ({ target }) => rename(target.value), onBlur, "aria-label": "The pin's name" }),
    h("br"),
    h(Button, { onClick: () => open(asFile(kept.doc), { saved: false, continues: () => isPinned(state.about) }) }, "Restore"),
    h(Button, { onClick: remove }, "Remove"));
}

// A row is all in the first column's unit, whatever the others were shown in when they were pinned.
function figureRows(columns) {
  return Object.entries(columns[0].figures).map(([key, [label, , unit, factor]]) => [label, columns.map(({ figures }) => {
    const value = figures[key]?.[1] ?? null;
    return value === null ? "–" : `${(value * factor).toLocaleString("en-GB", { maximumSignificantDigits: 4 })} ${unit}`;
  })]).filter(([, cells]) => cells.some((cell) => cell !== "–"));
}

// Likewise for the inputs. What is no plain number, as "12x40 mesh" or "<2 ng/L", stays as it was written.
function inOneUnit(entries) {
  const isPlain = (entry) => entry?.amount?.unit && entry.text.endsWith(entry.amount.unit) && Number.isFinite(Number(entry.text.slice(0, -entry.amount.unit.length)));
  const first = entries.find(isPlain)?.amount;
  return entries.map((entry) => {
    if (!isPlain(entry) || entry.amount.kind !== first.kind || entry.amount.unit === first.unit) return entry?.text ?? "–";
    return `${Number((first.zero + first.factor * entry.amount.si).toPrecision(4))} ${first.unit}`;
  });
}

function entryRows(columns) {
  const tables = columns.map(({ entries }) => new Map(entries));
  return [...new Set(tables.flatMap((table) => [...table.keys()]))]
    .map((name) => [name, inOneUnit(tables.map((table) => table.get(name)))])
    .filter(([, cells]) => new Set(cells).size > 1);
}

export function Pins() {
  const [result, { pins }] = [shownResult(), state];
  if (!pins.length) return null;
  const columns = result ? [result, ...pins] : pins;
  const own = (position) => ({ class: result && !position ? "result" : null });
  const now = !isCurrent(result) ? "Out of date" : result.checked ? "Now" : "Now (preview)";
  return h("section", { id: "pins" },
    h("h2", {}, "Pinned scenarios"),
    h("div", { class: "wide", tabIndex: 0, role: "group", "aria-label": "Pinned scenarios" }, h("table", {},
      h("thead", {}, h("tr", {}, h("td"), result && h("th", { scope: "col", ...own(0) }, now), pins.map(heading))),
      h("tbody", {}, [...figureRows(columns), ...entryRows(columns)].map(([name, cells]) => (
        h("tr", {}, h("th", { scope: "row" }, name), cells.map((cell, position) => h("td", own(position), cell)))
      ))))),
    h(Button, { id: "download-comparison", disabled: pins.length < 2 && !state.about.valid, onClick: reporting(compare) }, "Download the comparison"));
}
