// The view in which laboratory files are fitted.

import { inTurn, open, versionNow } from "./document.js";
import { Cleared, clear, complain, Flags, Outcome, run, stop, typedIn } from "./forms.js";
import { linked } from "./links.js";
import { asFile, ask, downloadReport, uploads } from "./server.js";
import { changed, reporting, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, FileButton, Notice } from "./widgets.js";

const MORE = { title: "Columns, file format and more", about: "With entries to estimate, the open case's own equations are fitted instead of formulas." };

function question() {
  const options = typedIn("fit");
  return JSON.stringify([state.fit.choice, options, options.estimate ? versionNow() : null, state.fit.base ?? null]);
}

const namesOf = (files) => files.map(({ name }) => name).join(", ");
const isCurrent = () => state.fit.result?.question === question();

// All that is in the form was said of the last test, fitted or not. That test's fit is set aside, as the new file may be the wrong one.
export async function fitFiles(chosen) {
  await inTurn(() => changed({ view: "fit" }));
  const files = await uploads(chosen).catch((error) => complain("fit", error, question()));
  if (!files) return;
  const last = state.fit;
  if (JSON.stringify(files) !== JSON.stringify(last.files)) {
    const aside = last.result ? { files: last.files, choice: last.choice, result: last.result, typed: typedIn("fit") } : last.aside;
    const earlier = last.files.length ? (clear("fit", namesOf(last.files)) ?? (last.result ? null : last.earlier)) : null;
    state.fit = { files, choice: (last.choice ?? 0) + 1, result: null, error: null, earlier, aside, base: last.base };
  }
  await fit();
}

async function fit() {
  await inTurn();
  const [{ files }, options] = [state.fit, typedIn("fit")];
  const built = state.fit.base ?? (options.estimate ? state.doc : null);
  const scenario = built && { file: asFile(built) };
  await run("fit", question(), (stopper) => ask("fit", { files, options, scenario }, "Fitting", stopper));
  // On a small screen the form fills the view, and nothing would seem to have happened.
  setTimeout(() => {
    const top = isCurrent() && state.view === "fit" && document.getElementById("fitted")?.getBoundingClientRect().top;
    if (top > 0.8 * innerHeight) document.getElementById("run-fit").scrollIntoView();
  });
}

function Aside() {
  const { aside, base } = state.fit;
  const back = () => {
    const { typed, ...fitted } = aside;
    stop("fit");
    state.forms.fit = typed;
    changed({ fit: { ...fitted, error: null, base } });
  };
  return aside && h(Button, { id: "back-to-fit", onClick: back }, `Back to the fit of ${namesOf(aside.files)}`);
}

// A fit that is kept is the case on which the next one builds, as with the command's --case.
function keep() {
  const { files, result, base, choice } = state.fit;
  const names = [base?.names, ...files.map(({ name }) => name)].filter(Boolean).join(", ");
  state.forms.fit = {};
  state.fit = { files: [], choice: choice + 1, result: null, error: null, base: { name: "fitted.toml", text: result.case, names } };
  changed();
}

function Base() {
  const { base } = state.fit;
  const forget = () => {
    state.fit.base = null;
    changed();
  };
  return base && h(Notice, { id: "fit-base" }, `This fit adds to that of ${base.names}. Flasks add a solute, and a column test adds the rates. `, h(Button, { id: "forget-base", onClick: forget }, "Start afresh"));
}

export function Fit() {
  const { files, result } = state.fit;
  const usable = isCurrent();
  const opening = (view) => ({ disabled: !usable || !result.case, onClick: () => open(asFile({ name: "fitted.toml", text: result.case }), { view, saved: false }) });
  const onSubmit = (event) => {
    event.preventDefault();
    fit();
  };
  return [
    h("h1", {}, "Fit laboratory data"),
    h("div", { class: "drop" },
      h(FileButton, { id: "choose-data", inputId: "data-upload", multiple: true, onChosen: fitFiles }, "Choose files…"), " ",
      h("span", { id: "data-names" }, namesOf(files) || "or drop them anywhere on the page: CSV, TSV, xlsx, xls or a logger's text."), " ",
      h(Aside)),
    h(Base),
    h(Cleared, { name: "fit", id: "earlier", kind: "test", onRestored: fit }),
    h("form", { id: "fit-form", onSubmit },
      h("p", { class: "quiet" }, "Say what you know of the test: every field is optional. Give units, as in 4 mL/min, and separate several values with semicolons."),
      h(Flags, { name: "fit", more: MORE }),
      h("div", { class: "actions" },
        h("button", { id: "run-fit", class: "primary", disabled: !files.length }, "Fit"),
        h(Button, { id: "add-test", disabled: !usable || !result.extensible, onClick: keep }, "Add another test…"),
        h(Button, { id: "open-fitted", ...opening("what-if") }, "Open the fitted case"),
        h(Button, { id: "scale-fitted", ...opening("scale") }, "Scale it to a plant…"),
        h(Button, { id: "download-fit", disabled: !usable, onClick: reporting(() => downloadReport("fit.html", result.outcome)) }, "Download report"),
        h("small", { id: "case-needs", class: "quiet" }, usable && result.needs && linked(`A case needs ${result.needs}.`)))),
    h(Outcome, { name: "fit", id: "fitted", isCurrent: usable }, "This fit is out of date: what it was given has changed. Press Fit again."),
  ];
}
