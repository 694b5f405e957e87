// Scenarios kept for comparison.

import { byId, element } from "./dom.js";

// No solute's curve has these colours, and no limit is so heavy. The dashes tell them apart without colour.
const LINES = [
  { color: "#7B3FBF", dash: "8px,3px" },
  { color: "#8C564B", dash: "14px,4px" },
  { color: "#C2185B", dash: "9px,3px,3px,3px" },
  { color: "#7A8B00", dash: "5px,5px" },
  { color: "#00838F", dash: "20px,3px" },
  { color: "#3949AB", dash: "9px,3px,3px,3px,3px,3px" },
];

export const pins = [];
export const canPin = () => pins.length < LINES.length;

export function pin(scenario, result, name = null) {
  const slot = LINES.findIndex((line) => !pins.some((other) => other.line.dash === line.dash));
  const { time_h, outlets, spans_h, bed_volumes_per_h } = result;
  pins.push({ name: name ?? `Pin ${slot + 1}`, line: LINES[slot], scenario, time_h, outlets, spans_h, bed_volumes_per_h, ...figuresOf(result) });
}

function figuresOf(result) {
  const entries = result.case.groups.flatMap((group) => group.controls).map(({ name, text }) => [name, text]);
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
    return element("th", { scope: "col", style: `border-bottom: 3px solid ${kept.line.color}` },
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
