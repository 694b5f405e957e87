// The plants that a design has ranked, and the note that stays with one while it is the open case.

import { goTo, inTurn, open } from "./document.js";
import { asFile, ask, download } from "./server.js";
import { reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { question } from "./water.js";
import { Button, Fold, Html, Notice } from "./widgets.js";

export const rankingNow = () => (state.design.result?.question === question() ? state.design.result : null);

// A plant has a case for each of its steps.
export function downloadPlant({ cases }) {
  for (const { name, text } of cases) download(name, text, "application/toml");
}

async function downloadItsReport({ outcome }, { rank }) {
  download(`plant-${rank}.html`, await ask("plant_report", { outcome, rank }, "Writing the report"), "text/html");
}

const openStep = (origin, step) => open(asFile(origin.plant.cases[step]), { view: "what-if", origin: { ...origin, step } });

function Plants({ result, usable }) {
  const { header, plants, caveats } = result.ranked;
  const button = (label, words, action) => h(Button, { disabled: !usable, "aria-label": label, onClick: reporting(action) }, words);
  const actions = (plant) => {
    const origin = { plant, caveats, count: plants.length, question: result.question };
    const opener = (_, step) => (plant.cases.length > 1
      ? button(`Open step ${step + 1} of plant ${plant.rank}`, `Open step ${step + 1}`, () => openStep(origin, step))
      : button(`Open plant ${plant.rank}`, "Open", () => openStep(origin, step)));
    return h("td", { class: "buttons" }, h("div", {}, plant.cases.map(opener),
      button(`Download the report on plant ${plant.rank}`, "Report", () => downloadItsReport(result, plant)),
      button(`Download plant ${plant.rank}`, plant.cases.length > 1 ? "Cases" : "Case", () => downloadPlant(plant))));
  };
  return h("div", { class: "wide" }, h("table", { id: "plants" },
    h("caption", {}, "The plants, cheapest first. An estimate is from a coarse model, and is checked when you open it."),
    h("thead", {}, h("tr", {}, [...header, "Open or download"].map((label) => h("th", { scope: "col" }, label)))),
    h("tbody", {}, plants.map((plant) => h("tr", { id: `plant-${plant.rank}`, tabIndex: -1 }, plant.cells.map((text) => h("td", {}, text)), actions(plant))))));
}

export function Ranking() {
  const [{ result }, usable] = [state.design, Boolean(rankingNow())];
  return result && [
    !usable && h(Notice, { id: "design-stale" }, "This design is out of date: the water has changed. Press Design again."),
    h("div", { id: "designed", class: usable ? null : "stale" },
      h(Html, { html: result.html }), result.ranked && h(Plants, { result, usable }), h(Html, { html: result.others })),
  ];
}

export function Origin() {
  const { origin } = state;
  if (!origin) return null;
  const { plant, caveats, count, step } = origin;
  const isStillRanked = state.design.result?.question === origin.question;
  const back = async () => {
    await goTo("design");
    await inTurn();
    setTimeout(() => document.getElementById(`plant-${plant.rank}`)?.focus(), 50);
  };
  const other = (_, position) => position !== step && [" ", h(Button, { onClick: () => openStep(origin, position) }, `Open step ${position + 1}`)];
  return h("div", { id: "origin", class: "notice assumptions" },
    h("b", {}, plant.cases.length > 1 ? `Step ${step + 1} of ${plant.cases.length} in plant` : "Plant", ` ${plant.rank} of ${count}`),
    isStillRanked ? " in the ranking. " : " in an earlier ranking. ",
    plant.cases.length > 1 && "The figures here are this step's alone. ",
    state.doc.text !== state.opened.text && "You have changed it since, so that rank may not hold. ",
    isStillRanked && h(Button, { id: "to-ranking", onClick: back }, "Back to the ranking"),
    plant.cases.map(other),
    caveats && h(Fold, { name: "caveats", title: "The ranking's caveats", open: true }, h(Html, { html: caveats })));
}
