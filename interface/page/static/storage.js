// Keeps the state over a reload of the tab.

import { start, state, watch } from "./state.js";

const PREFIX = "sorbflow.";
const QUIET_MS = 1000;
// A tab remembers nothing from a server that was given another case.
const FIRST = start.first.join("\n");
// In order of need, since the browser's room is limited.
const PARTS = {
  case: ["doc", "steps", "typing", "opened", "origin", "original", "saved", "view", "forms", "folds", "water"],
  history: ["past", "future"],
  dropped: ["dropped"],
  design: ["design"],
  pins: ["pins"],
  optima: ["optima"],
  fit: ["fit"],
  scale: ["scale"],
  forecast: ["forecast"],
};
const NO_ROOM = "The last design was too large for the browser to keep over a reload. Press Design to make it again.";
let timer = null;

function put(part, value) {
  try {
    sessionStorage.setItem(PREFIX + part, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

// Whether everything had room.
export function save() {
  if (!state.doc) return true;
  for (const part of Object.keys(PARTS)) sessionStorage.removeItem(PREFIX + part);
  put("first", FIRST);
  const lost = Object.keys(PARTS).filter((part) => !put(part, Object.fromEntries(PARTS[part].map((key) => [key, state[key]]))));
  if (lost.includes("history")) put("history", { past: state.past.slice(-5), future: state.future.slice(-5) });
  if (lost.includes("design")) put("design", { design: { ending: state.design.ending || NO_ROOM } });
  return !lost.length;
}

export function restore() {
  const read = (part) => JSON.parse(sessionStorage.getItem(PREFIX + part));
  if (read("first") === FIRST && read("case")) Object.assign(state, ...Object.keys(PARTS).map(read));
}

watch(() => {
  clearTimeout(timer);
  timer = setTimeout(save, QUIET_MS);
});
addEventListener("pagehide", save);
