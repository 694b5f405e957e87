// Undo and redo, and whether anything would be lost. A state is the open case with its edits, and any draft.

import { byId } from "./dom.js";

const MOST = 100;
const ONE_GESTURE_MS = 1500;
const [past, future] = [[], []];
let last = {};
let keeper = null;
let unsaved = false;

// `now()` gives the present state, and `restore(state)` goes back to one.
export const keepHistoryOf = (now, restore) => (keeper = { now, restore });

// Call before a change. Changes of one `kind` in quick succession, as a slider makes, are undone together.
export function record({ kind = null, edits = true, state = keeper.now() } = {}) {
  const continues = kind && kind === last.kind && Date.now() - last.at < ONE_GESTURE_MS;
  last = { kind, at: Date.now() };
  if (!continues && state.scenario.file) past.push({ ...state, unsaved });
  past.splice(0, past.length - MOST);
  future.length = 0;
  unsaved = edits;
  show();
}

export const snapshot = () => keeper.now();
export const hasUnsavedEdits = () => unsaved;
export const markUnsaved = (value) => (unsaved = value);
export const mayDiscard = () => !unsaved || confirm("The open case has edits that you have not downloaded. Replace it?");

async function travel(from, to) {
  if (!from.length) return;
  const state = from.pop();
  to.push({ ...keeper.now(), unsaved });
  [last, unsaved] = [{}, state.unsaved];
  show();
  await keeper.restore(state);
}

function show() {
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
