// The plants that a design has ranked for each step, and the note that stays with one while it is the open case.

import { goTo, open } from "./document.js";
import { asFile, ask, download } from "./server.js";
import { reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { question } from "./water.js";
import { Button, Html, Notice } from "./widgets.js";

export const rankingNow = () => (state.design.result?.question === question() ? state.design.result : null);
export const hasPlant = (ranking) => Boolean(ranking?.steps.every(({ plants }) => plants.length));

// Steps and ranks count from 1.
const stemOf = ({ steps }, step, rank) => `${steps.length > 1 ? `step-${step}-` : ""}plant-${rank}`;

// Under the names that the command gives them.
export function downloadCheapest({ steps }) {
  for (const [position, { plants }] of steps.entries()) download(steps.length > 1 ? `design-${position + 1}.toml` : "design.toml", plants[0].case, "application/toml");
}

async function downloadItsReport(name, text) {
  download(`${name}.html`, await ask("report", { file: asFile({ name: `${name}.toml`, text }) }, "Writing the report"), "text/html");
}

function openPlant(ranking, step, rank) {
  const { plants } = ranking.steps[step - 1];
  const origin = { question: ranking.question, step, steps: ranking.steps.length, rank, ranks: plants.length };
  return open(asFile({ name: `${stemOf(ranking, step, rank)}.toml`, text: plants[rank - 1].case }), { view: "what-if", origin });
}

function Step({ ranking, step, usable }) {
  const { treats, header, plants, others } = ranking.steps[step - 1];
  const isOneOfSeveral = ranking.steps.length > 1;
  const row = ({ rank, cells, case: text }) => {
    const name = `plant ${rank}${isOneOfSeveral ? ` of step ${step}` : ""}`;
    const button = (words, label, action) => h(Button, { disabled: !usable, "aria-label": label, onClick: reporting(action) }, words);
    return h("tr", { id: `plant-${step}-${rank}`, tabIndex: -1 }, cells.map((cell) => h("td", {}, cell)),
      h("td", { class: "buttons" }, h("div", {},
        button("Open", `Open ${name}`, () => openPlant(ranking, step, rank)),
        button("Report", `Report on ${name}`, () => downloadItsReport(stemOf(ranking, step, rank), text)),
        button("Case", `Case of ${name}`, () => download(`${stemOf(ranking, step, rank)}.toml`, text, "application/toml")))));
  };
  return [
    isOneOfSeveral && h("h2", {}, `Step ${step} of ${ranking.steps.length}: ${treats.join(", ")}`),
    plants.length > 0 && h("div", { class: "wide" }, h("table", { class: "plants" },
      h("caption", {}, "The plants, cheapest first. An estimate is from a coarse model, and is checked when you open it."),
      h("thead", {}, h("tr", {}, [...header, "Open or download"].map((label) => h("th", { scope: "col" }, label)))),
      h("tbody", {}, plants.map(row)))),
    h(Html, { html: others }),
  ];
}

export function Ranking() {
  const [{ result: ranking }, usable] = [state.design, Boolean(rankingNow())];
  return ranking && [
    !usable && h(Notice, { id: "design-stale" }, "This design is out of date: the water has changed. Press Design again."),
    h("div", { id: "designed", class: usable ? null : "stale" },
      h(Html, { html: ranking.html }),
      ranking.steps.map((_, position) => h(Step, { ranking, step: position + 1, usable })),
      h(Html, { html: ranking.foot })),
  ];
}

// The ranking that the open case came from, if that is still the one under New.
const rankingOfOrigin = () => (state.origin && state.design.result?.question === state.origin.question ? state.design.result : null);

export function Origin() {
  if (!state.origin) return null;
  const [{ step, steps, rank, ranks }, ranking] = [state.origin, rankingOfOrigin()];
  const back = async () => {
    await goTo("design");
    setTimeout(() => document.getElementById(`plant-${step}-${rank}`)?.focus(), 50);
  };
  const other = ({ plants }, position) => position + 1 !== step && plants.length > 0 && [" ", h(Button, { onClick: () => openPlant(ranking, position + 1, 1) }, `Open step ${position + 1}`)];
  return h("div", { id: "origin", class: "notice assumptions" },
    h("b", {}, `Plant ${rank} of ${ranks}`), ranking ? " in the ranking" : " in an earlier ranking",
    steps > 1 ? ` for step ${step} of ${steps}. The figures here are that step's alone. ` : ". ",
    state.doc.text !== state.opened.text && "You have changed it since, so that rank may not hold. ",
    ranking && [h(Button, { id: "to-ranking", onClick: back }, "Back to the ranking"), ranking.steps.map(other)]);
}
