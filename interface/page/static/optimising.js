// Optimises the case. An optimum belongs to two versions of it: the one that was asked about, and its design.

import { inTurn, stem, take, versionNow } from "./document.js";
import { canPin, isPinned, pin } from "./pins.js";
import { asFile, ask, downloadReport } from "./server.js";
import { checkedResult } from "./solving.js";
import { changed, form, state, watch } from "./state.js";

const KEPT = 4;
const OVERTAKEN = "The optimisation has ended, but the case was changed meanwhile, so its design was not applied. Undo those changes to see it.";
const NO_ROOM = "All six pins are in use, so the earlier design was not pinned. Undo brings it back.";
let optimising = false;
let converting = null;

export const isOptimising = () => optimising;

// `applied` says whether the case is the design, or else what the design came from.
export function optimumNow() {
  const version = versionNow();
  const optimum = version && state.optima.findLast(({ from, to }) => version === from || version === to);
  return optimum ? { optimum, applied: optimum.to === version } : null;
}

export async function optimise() {
  if (optimising) return;
  optimising = true;
  try {
    await inTurn();
    if (!versionNow()) throw new Error("The case cannot be optimised until it is complete. See what it needs, under Build.");
    const { doc, about } = state;
    const confidence = (about.uncertain && Number(form("optimise").confidence)) || null;
    changed({ failure: "", remark: "" });
    const answer = await ask("optimise", { file: asFile(doc), confidence }, "Optimising");
    const optimum = { ...answer, from: about.version, to: null, display: about.display };
    changed({ optima: [...state.optima.slice(1 - KEPT), optimum] });
    await inTurn();
    if (versionNow() !== about.version) changed({ remark: OVERTAKEN });
    else if (optimum.design) await apply(optimum);
  } finally {
    optimising = false;
    changed();
  }
}

export async function apply(optimum) {
  const before = await checkedResult();
  const step = { do: "adopt", path: "", file: asFile({ name: state.doc.name, text: optimum.design }) };
  const answer = await take(step, { onlyOn: optimum.from });
  if (!answer) return changed({ remark: OVERTAKEN });
  optimum.to = answer.version;
  if (before && !isPinned(before)) {
    if (canPin()) pin(before, "Before optimising");
    else state.remark = NO_ROOM;
  }
  changed();
}

export const downloadOptimum = (optimum) =>
  downloadReport(`${stem()}${optimum.design ? "" : "-closest"}.html`, optimum.outcome, JSON.parse(state.about.display));

// A change of units is no change of the design, so the optimum is shown again in the new ones.
watch(async () => {
  const { optimum } = optimumNow() ?? {};
  const display = state.about?.display;
  if (!optimum || optimum.display === display || converting === display) return;
  converting = display;
  const html = await ask("show", { outcome: optimum.outcome, report: JSON.parse(display) }, "Converting units").catch(() => null);
  if (html === null) return;
  Object.assign(optimum, { html, display });
  converting = null;
  changed();
});
