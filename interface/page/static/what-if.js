// The view in which the case's values are moved, and its results follow.

import { Controls } from "./controls.js";
import { goTo, isChanging, isSettled, reset, stem } from "./document.js";
import { linked, reveal } from "./links.js";
import { apply, downloadOptimum, isOptimising, optimise, optimumNow } from "./optimising.js";
import { canPin, isPinned, Pins, pin } from "./pins.js";
import { Origin } from "./ranking.js";
import { Curves, Fronts } from "./results.js";
import { asFile, ask, download } from "./server.js";
import { checkedResult, isCurrent, needsResult, shownResult, troubleNow } from "./solving.js";
import { changed, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, bound, Fold, Html, Notice, options } from "./widgets.js";

const CHANCES = [["", "No margin"], ...[80, 90, 95, 99].map((percent) => [`${percent / 100}`, `${percent}% chance`])];

async function downloadReport() {
  const result = await checkedResult();
  if (!result) return;
  const { optimum, applied } = optimumNow() ?? {};
  if (applied) return downloadOptimum(optimum);
  download(`${stem()}.html`, await ask("report", { file: asFile(result.doc) }, "Writing the report"), "text/html");
}

function Actions() {
  const { about } = state;
  const refused = (is) => !isChanging() && is;
  const hasNone = !about.valid || Boolean(troubleNow());
  return h("div", { class: "actions" },
    about.has_question && h(Button, { id: "optimise", class: "primary", disabled: refused(!about.valid), "aria-busy": isOptimising(), onClick: reporting(optimise) }, "Optimise"),
    about.has_question && about.uncertain && h("select", { id: "confidence", "aria-label": "The chance of meeting the limits", ...bound("optimise", "confidence", "select") }, options(CHANCES)),
    h(Button, { id: "pin", disabled: !canPin() || refused(hasNone || isPinned(about)), onClick: async () => pin(await checkedResult()) }, "Pin"),
    h(Button, { id: "reset", onClick: reset }, "Reset"),
    h(Button, { id: "download-report", disabled: refused(hasNone), onClick: reporting(downloadReport) }, "Download report"));
}

function Stale() {
  const { about } = state;
  const [lead, trouble] = [shownResult() ? "These results are out of date." : "There is no result.", troubleNow()];
  if (trouble) {
    const retry = h(Button, { id: "retry", onClick: () => changed({ trouble: null }) }, trouble.cancelled ? "Simulate" : "Try again");
    return h(Notice, { id: "stale" }, lead, " ", trouble.cancelled ? "The simulation was cancelled." : linked(trouble.message), " ", retry);
  }
  if (about.valid) return null;
  if (!about.sections) return h(Notice, { id: "stale" }, `${lead} The case's text cannot be read. `, h(Button, { onClick: () => goTo("case-file") }, "Mend it"));
  const [{ path, label, message }, ...more] = about.problems;
  const show = () => (path && !more.length ? reveal(path) : goTo("build"));
  const others = more.length ? ` ${more.length} more ${more.length > 1 ? "things are" : "thing is"} needed.` : "";
  return h(Notice, { id: "stale" }, `${lead} `, label && `${label}: `, linked(message), others, " ", h(Button, { onClick: show }, "Show me"));
}

function Optimum() {
  const { optimum, applied } = optimumNow() ?? {};
  if (!optimum || optimum.display !== state.about.display) return null;
  const section = (...children) => h("section", { id: "optimum", "aria-label": "Optimisation" }, ...children);
  if (!applied && optimum.design) {
    const use = h(Button, { id: "apply-optimum", onClick: reporting(() => apply(optimum)) }, "Apply its design");
    return isOptimising() ? null : section(h(Notice, {}, "This case has been optimised, but the values here are those from before. ", use));
  }
  const closest = h(Button, { id: "download-search", onClick: reporting(() => downloadOptimum(optimum)) }, "Download the report on the closest design");
  return section(h(Html, { html: optimum.html }), !optimum.design && closest);
}

export function WhatIf() {
  const { about, pins } = state;
  if (!about) return h("main", { id: "results", "aria-busy": true }, h("h1", { id: "title" }, "Starting the solvers…"));
  const result = shownResult();
  const part = (id) => h(Html, { id, html: result.html[id] });
  const isComing = !isSettled() || needsResult();
  const classes = [!isCurrent(result) && "outdated", isComing && "solving", result && !result.checked && "preview"];
  return [
    h(Controls),
    h("main", { id: "results", tabIndex: -1, class: classes.filter(Boolean).join(" "), "aria-busy": isComing || state.busy > 0 || isOptimising() },
      h("h1", { id: "title" }, about.title ?? state.doc.name),
      h("p", { id: "source", class: "quiet" }, about.source),
      result?.html.verdict && h(Html, { id: "verdict", class: "result notice failure", html: result.html.verdict }),
      h(Origin),
      h(Actions),
      about.sections && !about.has_question && h("p", { id: "no-question", class: "quiet" }, "To optimise, set a limit and tick what may vary, under Build."),
      h("div", { id: "summary" },
        result && h(Html, { id: "cards", class: "result", "aria-live": "polite", html: result.html.cards }),
        h("mark", { id: "preview" }, "Preview on a coarse mesh; checking…"),
        h(Stale)),
      h(Optimum),
      result && h("div", { id: "answer", class: "result", key: state.doc.name },
        result.cycled && h("p", { class: "quiet" }, "The bed life, the outlet and the fronts are those of the last loading, run on past its end."),
        result.html.caveats && h("div", { class: "notice" }, h(Fold, { name: "caveats", title: state.origin ? "The ranking's caveats" : "Caveats", open: true }, part("caveats"))),
        part("warnings"), part("flowsheet"), h(Curves, { result, pins }), h(Fronts, { result })),
      h(Pins),
      result && h("div", { id: "details", class: "result" },
        h("h2", {}, "Figures"), part("tables"), h(Fold, { name: "units", title: `Each unit, at ${result.units_at}` }, part("units")))),
  ];
}
