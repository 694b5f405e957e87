// Scenarios kept for comparison.

import { byId, element } from "./dom.js";

// Each differs from the others, and from the solid line of the present, without the help of colour.
const LINES = [
  { color: "#616e7c", dash: "6px,3px" },
  { color: "#009E73", dash: "2px,2px" },
  { color: "#CC79A7", dash: "9px,3px,2px,3px" },
  { color: "#E69F00", dash: "14px,4px" },
  { color: "#56B4E9", dash: "9px,3px,2px,3px,2px,3px" },
  { color: "#000000", dash: "4px,6px" },
];

export const pins = [];
export const canPin = () => pins.length < LINES.length;

export function pin(scenario, result, name = null) {
  const slot = LINES.findIndex((line) => !pins.some((other) => other.line.dash === line.dash));
  const { time_h, outlets, spans_h } = result;
  pins.push({ name: name ?? `Pin ${slot + 1}`, line: LINES[slot], scenario, time_h, outlets, spans_h, ...figuresOf(result) });
}

function figuresOf(result) {
  const entries = result.case.groups.flatMap((group) => group.controls).map(({ path, text }) => [path, text]);
  return {
    headlines: result.headlines.map(([name, figure]) => [name, figure]),
    entries: [["Case", result.case.title], ...entries.filter(([, text]) => text)],
  };
}

export function showPins(result, { onRestore, onChange }) {
  byId("pins").hidden = !pins.length;
  const columns = result ? [figuresOf(result), ...pins] : pins;
  const heading = (kept) => {
    const rename = ({ target }) => {
      kept.name = target.value = target.value.trim() || kept.name;
      onChange({ redrawTable: false });
    };
    const remove = () => {
      pins.splice(pins.indexOf(kept), 1);
      onChange({ redrawTable: true });
      byId("pin").focus({ preventScroll: true });
    };
    return element("th", { scope: "col" },
      element("input", { type: "text", value: kept.name, maxLength: 40, onchange: rename, "aria-label": "The pin's name" }),
      element("br"),
      element("button", { onclick: () => onRestore(kept) }, "Restore"),
      element("button", { onclick: remove }, "Remove"));
  };
  const rows = (kind, evenIfAlike) => {
    const tables = columns.map((column) => new Map(column[kind]));
    return [...new Set(tables.flatMap((table) => [...table.keys()]))]
      .map((name) => [name, tables.map((table) => table.get(name) ?? "–")])
      .filter(([, cells]) => evenIfAlike || new Set(cells).size > 1)
      .map(([name, cells]) => element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, cell))));
  };
  const now = result ? [element("th", { scope: "col" }, result.checked ? "Now" : "Now (preview)")] : [];
  byId("pins").querySelector("table").replaceChildren(
    element("thead", {}, element("tr", {}, element("td"), ...now, ...pins.map(heading))),
    element("tbody", {}, ...rows("headlines", true), ...rows("entries", false)));
}
