// What stands around the views: the bar at the top, and the notices.

import { Build } from "./build.js";
import { CaseFile } from "./case-file.js";
import { Design } from "./design.js";
import { downloadCase, goTo, isChanging, open, redo, undo } from "./document.js";
import { Fit } from "./fit.js";
import { Forecast } from "./forecast.js";
import { linked } from "./links.js";
import { downloadCheapest, hasPlant, rankingNow } from "./ranking.js";
import { Scale } from "./scale.js";
import { asFile, uploads } from "./server.js";
import { changed, reporting, start, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { isWater, waterFiles } from "./water.js";
import { WhatIf } from "./what-if.js";
import { Button, FileButton, options } from "./widgets.js";

const VIEWS = { design: ["New", Design], build: ["Build", Build], "what-if": ["What if", WhatIf], "case-file": ["Case file", CaseFile], fit: ["Fit data", Fit], scale: ["Scale", Scale], forecast: ["Forecast", Forecast] };
const drawn = {};

export const openUpload = async (chosen) => ((await isWater(chosen)) ? waterFiles(chosen) : open((await uploads(chosen))[0]));

// Under New the open case is out of sight, and the case that is meant is the best of the ranking.
function DownloadCase() {
  const [isThere, onClick] = state.view === "design" ? [hasPlant(rankingNow()), () => downloadCheapest(rankingNow())] : [state.doc, downloadCase];
  return h(Button, { id: "download-case", disabled: !isThere, onClick }, "Download case");
}

function Header() {
  const name = state.doc?.name;
  const example = ({ target: { value } }) => open(asFile({ name: value, text: start.examples[value] }));
  const tab = ([view, [label]]) => h(Button, { id: view === "design" ? "new" : null, "data-view": view, "aria-current": view === state.view ? "page" : null, onClick: () => goTo(view) }, label);
  return h("header", {},
    h("b", { class: "brand" }, "Sorbflow"),
    h("nav", { "aria-label": "Views" }, Object.entries(VIEWS).map(tab)),
    h("span", {},
      h(Button, { id: "undo", "data-repeats": true, disabled: !state.past.length && !(state.about && isChanging()), onClick: undo }, "Undo"), " ",
      h(Button, { id: "redo", "data-repeats": true, disabled: !state.future.length, onClick: redo }, "Redo")),
    h("select", { id: "examples", "aria-label": "Example", value: Object.hasOwn(start.examples, name) ? name : "", onChange: example },
      h("option", { value: "", disabled: true }, "Choose an example"),
      options(Object.entries(start.titles).map(([own, title]) => [own, `${own}: ${title}`]))),
    h(FileButton, { id: "open", inputId: "case-upload", accept: ".toml,text/plain", onChosen: reporting(openUpload) }, "Open a case…"),
    h(DownloadCase));
}

const Bar = ({ id, kind }) => state[id] && h("div", { id, class: `bar notice ${kind}`, role: "alert" },
  h("span", {}, linked(state[id])), h(Button, { onClick: () => changed({ [id]: "" }) }, "Dismiss"));

const task = (own) => h("div", { class: "task", key: own },
  h("progress", { "aria-label": own.doing }), h("div", {}, own.doing, own.lines.map((line) => h("small", { key: line }, line))),
  h("span", { "aria-hidden": true }, `${own.seconds} s`),
  own.stopper && h(Button, { onClick: () => own.stopper.abort() }, "Cancel"));

// A view that is out of sight is left as it was, and brought up to date when it is shown.
function view([id, [, View]]) {
  const shown = id === (state.about ? state.view : "what-if");
  if (shown) drawn[id] = h(View);
  return h(id === "what-if" ? "div" : "main", { id, class: "view", hidden: !shown }, drawn[id]);
}

export const Page = () => [
  h("a", { class: "skip", href: "#results" }, "Skip to the results"),
  h(Header),
  h(Bar, { id: "failure", kind: "failure" }),
  h(Bar, { id: "remark", kind: "" }),
  Object.entries(VIEWS).map(view),
  h("div", { id: "tasks", role: "status" }, state.tasks.map(task)),
];
