// The view that New opens: a water is screened, and the plants that could treat it are ranked.

import { open } from "./document.js";
import { Ranking, rankingNow } from "./ranking.js";
import { asFile, ask, downloadReport } from "./server.js";
import { changed, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { clearWater, question, resumeWater, Screening, screen, screenedNow, screenIfAny, showProblems, WaterFields, water } from "./water.js";
import { Button, Fold, Notice } from "./widgets.js";

const BLANK = 'title = "A new case"\n\n[feed]\nph = 7\n\n[costs]\nmodel = "plant"\n\n[assumed]\n"feed.ph" = 7\n';
const AGAIN = "Your water is as you left it. Press Design to start again.";
const ENDINGS = {
  cancelled: `The design was cancelled, and ranked no plants. ${AGAIN}`,
  interrupted: `The design was stopped before it had ranked any plants, as the page was reloaded or lost its server. ${AGAIN}`,
};
let stopper = null;

export const isDesigning = () => Boolean(stopper);

// The note of an interruption is written first, since a reload leaves no time to write it.
async function design(event) {
  event.preventDefault();
  const screened = await screen();
  if (!screened || (stopper && state.design.asked === screened.question)) return;
  if (screened.problems.length) return showProblems(screened.problems);
  stopper?.abort();
  const [mine, asked] = [new AbortController(), screened.question];
  stopper = mine;
  changed({ design: { ...state.design, asked, ending: ENDINGS.interrupted }, remark: "" });
  const { answer, error } = await ask("design", water(), "Designing plants", mine).then((answer) => ({ answer }), (error) => ({ error }));
  if (stopper !== mine) return;
  stopper = null;
  if (answer?.problems && asked === question()) {
    state.design.ending = "";
    showProblems(answer.problems);
  } else if (error || answer.problems) {
    state.design.ending = error?.cancelled ? ENDINGS.cancelled : error?.unanswered ? ENDINGS.interrupted : `The design failed. ${(error ?? answer.problems[0]).message}`;
  } else {
    state.design = { result: { ...answer, question: asked }, ending: "" };
    state.folds.screening = false;
    setTimeout(() => document.activeElement.matches("#run-design, body") && document.getElementById("run-design").scrollIntoView(), 50);
  }
  if (state.view !== "design") state.remark = state.design.ending || "The design has ended. Its answer is under New.";
  changed();
}

export function resumeDesign() {
  resumeWater();
  if (state.view !== "design" && state.design.asked && state.design.ending === ENDINGS.interrupted) state.remark = ENDINGS.interrupted;
  state.design.asked = null;
}

export function Design() {
  const [{ ending }, ranking] = [state.design, rankingNow()];
  const blank = () => open(asFile({ name: "case.toml", text: BLANK }), { view: "build" });
  const clear = () => confirm("Clear the water, with all that is typed for it?") && clearWater();
  const needsNothing = screenedNow()?.has_work === false;
  return [
    h("h1", {}, "Design a plant for a water"),
    h("form", { id: "design-form", onSubmit: design, onChange: screenIfAny },
      h(WaterFields),
      h("div", { class: "actions" },
        h("button", { id: "run-design", class: needsNothing ? null : "primary", "aria-busy": isDesigning() }, "Design"),
        isDesigning() && h(Button, { id: "cancel-design", onClick: () => stopper?.abort() }, "Cancel"),
        h(Button, { id: "download-designed", disabled: !ranking, onClick: reporting(() => downloadReport("design.html", ranking.outcome)) }, "Download report"),
        h(Button, { id: "clear-water", onClick: clear }, "Clear"),
        h(Button, { id: "new-blank", onClick: blank }, "Build a flowsheet yourself"))),
    ending && !isDesigning() && h(Notice, { id: "design-ending" }, ending, ranking && " The plants below are from the design before it."),
    ranking ? h(Fold, { name: "screening", title: "The screening" }, h(Screening)) : h(Screening),
    h(Ranking),
  ];
}
