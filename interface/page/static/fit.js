// The view in which laboratory files are fitted.

import { inTurn, open, versionNow } from "./document.js";
import { complain, Flags, Outcome, run, typedIn } from "./forms.js";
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

const isCurrent = () => state.fit.result?.question === question();

// What was said of one test does not hold for another. Only what has been typed since its last fit is for the new one.
export async function fitFiles(chosen) {
  await inTurn(() => changed({ view: "fit" }));
  const files = await uploads(chosen).catch((error) => complain("fit", error, question()));
  if (!files) return;
  if (JSON.stringify(files) !== JSON.stringify(state.fit.files)) {
    const [typed, used] = [Object.entries(typedIn("fit")), state.fit.used ?? {}];
    const dropped = typed.filter(([name, text]) => used[name] === text);
    const earlier = dropped.length ? { names: state.fit.files.map(({ name }) => name).join(", "), values: Object.fromEntries(dropped) } : null;
    state.forms.fit = Object.fromEntries(typed.filter(([name, text]) => used[name] !== text));
    state.fit = { files, choice: (state.fit.choice ?? 0) + 1, result: null, error: null, earlier, base: state.fit.base };
  }
  await fit();
}

async function fit() {
  await inTurn();
  const [{ files }, options] = [state.fit, typedIn("fit")];
  const built = state.fit.base ?? (options.estimate ? state.doc : null);
  const scenario = built && { file: asFile(built) };
  state.fit.used = options;
  await run("fit", question(), (stopper) => ask("fit", { files, options, scenario }, "Fitting", stopper));
  // On a small screen the form fills the view, and nothing would seem to have happened.
  setTimeout(() => {
    const top = isCurrent() && state.view === "fit" && document.getElementById("fitted")?.getBoundingClientRect().top;
    if (top > 0.8 * innerHeight) document.getElementById("run-fit").scrollIntoView();
  });
}

function Earlier() {
  const { earlier } = state.fit;
  const again = () => {
    state.forms.fit = { ...earlier.values, ...typedIn("fit") };
    state.fit.earlier = null;
    fit();
  };
  return earlier && h(Notice, { id: "earlier" }, `What you gave for ${earlier.names} has been cleared, as this is another test. `, h(Button, { onClick: again }, "Use it for this one too"));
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
      h("span", { id: "data-names" }, files.map(({ name }) => name).join(", ") || "or drop them anywhere on the page: CSV, TSV, xlsx, xls or a logger's text.")),
    h(Base),
    h(Earlier),
    h("form", { id: "fit-form", onSubmit },
      h("p", { class: "quiet" }, "Say what you know of the test: every field is optional. Give units, as in 4 mL/min, and part several values with semicolons."),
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
