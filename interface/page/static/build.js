// The view in which a case is built, on the form that the server describes. Nothing here knows any unit or entry.

import { goTo, identityOf, inTurn, take, textOf } from "./document.js";
import { linked, reveal } from "./links.js";
import { Series } from "./series.js";
import { questionProblems } from "./solving.js";
import { changed, form, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, bound, Choice, Entry, Fold, More, Notice, options, Tick, Wrong } from "./widgets.js";

const ACTIONS = { up: "Move up", down: "Move down", copy: "Copy", lag: "Add a lag bed", parallel: "Add one in parallel", recycle: "Recycle its outlet", remove: "Remove" };

const Name = ({ path, name, ...properties }) =>
  h(Entry, { step: { do: "rename", path }, text: name, class: "name", "data-key": `rename ${path}`, "aria-label": `The name of ${name}`, title: "Type to rename", ...properties });

function Input({ field, id, invalid }) {
  const { path, text, inherited, example, choices, names } = field;
  const shared = { id, "data-key": path, title: field.hint, "aria-invalid": invalid, "aria-required": field.required, "aria-describedby": `${id}-wrong` };
  if (names) {
    const tick = ([name, checked]) => h("label", { key: name }, h(Tick, { step: { do: "tick", path, name }, checked, "data-key": path }), name);
    return h("span", { class: "names", role: "group", "aria-label": field.label }, names.map(tick));
  }
  const otherwise = inherited || field.default;
  if (choices) return h(Choice, { ...shared, path, text, choices, otherwise });
  const named = field.solute && { "aria-label": field.name };
  return h(Entry, { ...shared, ...named, step: { do: "set", path }, text, placeholder: otherwise || (example && `e.g. ${example}`), class: otherwise ? "inherits" : null });
}

// A value that may be a slip is asked about until it is changed or kept.
const openQueries = () => (state.about.queries ?? []).filter(({ path, given }) => form("kept")[path] !== given);

function Query({ path, message, given, instead, impossible }) {
  const keep = () => {
    form("kept")[path] = given;
    changed();
  };
  return h("p", { class: "wrong", role: "alert" },
    !impossible && [linked(message), " "],
    h(Button, { "data-key": `use ${path}`, onClick: () => take({ do: "set", path, text: instead }) }, `Use ${instead}`), " ",
    !impossible && h(Button, { "data-key": `keep ${path}`, onClick: keep }, `Keep ${given}`));
}

function Field({ field, problems, folded }) {
  const { path, label, bounds } = field;
  const id = `entry-${path}`;
  const [ofBounds, ofValue] = [true, false].map((is) => problems.filter((problem) => Boolean(problem.bounds) === is));
  const bound = (name, position) => h(Entry, {
    step: { do: "bounds", path, name }, text: bounds[position] ?? "", "data-key": `${name} ${path}`, "aria-label": `${label}: ${name} bound`, "aria-invalid": ofBounds.length > 0,
  });
  return h("div", { class: `entry${folded && field.minor && !problems.length ? " folded" : ""}` },
    field.solute
      ? h(Name, { path, name: field.solute })
      : h("label", { for: id }, label, field.required && h("abbr", { title: "Required" }, " *"), field.assumed && h("small", { class: "assumed" }, "assumed")),
    h(Input, { field, id, invalid: ofValue.length > 0 }),
    h("span", { class: "aside" },
      field.varies && h("label", {}, h(Tick, { step: { do: "vary", path }, checked: bounds, "data-key": `vary ${path}`, "aria-label": `Vary ${label}` }), "vary"),
      field.solute && h(Button, { "data-key": `remove ${path}`, "aria-label": `Remove ${label}`, onClick: () => take({ do: "remove", path }) }, "×")),
    bounds && h("div", { class: "bounds" }, "from", bound("lower", 0), "to", bound("upper", 1)),
    h(Wrong, { id: `${id}-wrong`, messages: problems.map(({ message }) => message) }),
    openQueries().filter((query) => query.path === path).map((query) => h(Query, query)));
}

function Returns({ path, to, choices }) {
  const [id, step] = [`return-${path}`, { do: "return", path }];
  const onChange = ({ target }) => take({ ...step, text: target.value });
  return h("div", { class: "entry" },
    h("label", { for: id }, "Returns to the inlet of"),
    h("select", { id, "data-key": `return ${path}`, value: textOf(step, to), onChange }, options(choices)));
}

const Stray = ({ stray }) => stray && h(Button, { onClick: () => take({ do: "remove", path: stray }) }, "Remove that entry");

function Card({ card, problems }) {
  const { path, title, fields } = card;
  const at = (place) => problems.filter((problem) => problem.path === place && place);
  const folded = !state.folds[`build ${path}`];
  const action = (name) => h(Button, { "data-key": `${name} ${path}`, "aria-label": `${ACTIONS[name]}: ${title}`, onClick: () => take({ do: name, path }) }, ACTIONS[name]);
  return h("div", { class: "form", role: "group", "aria-label": title, "data-card": path },
    h("h3", {}, card.kind ? h(Name, { path, name: title }) : title),
    h("p", { class: "quiet" }, card.about),
    h("div", { class: "actions" }, card.actions.map(action)),
    card.returns && h(Returns, { path, ...card.returns }),
    fields.map((field) => h(Field, { key: field.solute ? identityOf(field.path) : field.path.slice(path.length), field, folded, problems: at(field.path) })),
    at(path).map((problem) => h("p", { class: "wrong" }, `${problem.label}: `, linked(problem.message), " ", h(Stray, problem))),
    fields.some(({ minor }) => minor) && h(More, { name: `build ${path}` }));
}

function Adder({ path, noun, named, value, choices }) {
  const kinds = Object.values(choices ?? {}).flat().map(([kind]) => kind);
  const typed = form(`add ${path}`);
  const text = !choices || kinds.includes(typed.text) ? (typed.text ?? "") : (kinds[0] ?? "");
  const onSubmit = async (event) => {
    event.preventDefault();
    const given = { ...typed };
    const firstField = event.target.querySelector("input");
    // The boxes are emptied at once, for the next one to be typed, and filled again if this one is refused.
    state.forms[`add ${path}`] = choices ? { text } : {};
    if (!choices) firstField.focus();
    if (await take({ do: "add", path, name: given.name ?? "", text })) return;
    if (!form(`add ${path}`).name) state.forms[`add ${path}`] = given;
    changed();
  };
  const name = named && h("input", { ...bound(`add ${path}`, "name"), "data-key": `name ${path}`, placeholder: choices ? "Name (optional)" : "Name", "aria-label": `The new ${noun}'s name` });
  const groups = Object.entries(choices ?? {}).map(([label, own]) => h("optgroup", { label }, options(own)));
  const second = choices
    ? h("select", { ...bound(`add ${path}`, "text", "select"), value: text, "data-key": `kind ${path}`, "aria-label": `The new ${noun}` }, groups)
    : h("input", { ...bound(`add ${path}`, "text"), "data-key": `kind ${path}`, placeholder: value, "aria-label": `The new ${noun}: ${value.toLowerCase()}` });
  return h("form", { class: "actions adder", onSubmit }, choices ? [second, name] : [name, second], h("button", { "data-key": `add ${path}` }, `Add ${/^[aeio]/.test(noun) ? "an" : "a"} ${noun}`));
}

function status(problems, ofQuestion) {
  const count = ({ length }) => (length === 1 ? "One thing is" : `${length} things are`);
  if (problems.length) return `${count(problems)} still needed`;
  if (openQueries().length) return "A value may be a slip. Change it or keep it, and then simulate";
  if (!ofQuestion) return "Checking the design question…";
  return ofQuestion.length ? `The case can be simulated. ${count(ofQuestion)} still needed to optimise it` : "The case is complete";
}

const simulate = () => inTurn(() => {
  if (state.about.valid) return openQueries().length ? reveal(openQueries()[0].path) : changed({ view: "what-if" });
  state.folds.needs = true;
  const first = state.about.problems.find(({ path }) => path);
  return first ? reveal(first.path) : changed();
});

export function Build() {
  const { about } = state;
  const heading = h("h1", {}, "Build a flowsheet");
  if (!about.sections) {
    return [heading, h(Notice, {}, "The case's text cannot be read, so it has no form. ", h(Button, { onClick: () => goTo("case-file") }, "Mend it"), " or press Undo.")];
  }
  const ofQuestion = questionProblems();
  const problems = [...about.problems, ...(ofQuestion ?? [])];
  const need = (problem) => h("li", {}, problem.label && [h(Button, { class: "link", onClick: () => reveal(problem.path) }, problem.label), ": "], linked(problem.message), " ", h(Stray, problem));
  return [
    heading,
    h("p", { class: "quiet" }, "Give each value with its unit. Those marked * are required. Tick “vary” where the optimiser may choose."),
    h("div", { id: "sections", key: state.doc.name }, about.sections.map(({ title, cards, add }) => h("section", { key: title },
      h("h2", {}, title),
      add?.path === "uncertainty" && h("p", { class: "quiet" }, "Say how far each value may be out. Then choose the chance of meeting the limits, beside Optimise."),
      h("div", { class: "forms" }, cards.map((card) => h(Card, { key: identityOf(card.path), card, problems }))),
      add && h(Adder, add),
      add?.path === "feed.changes" && h(Series)))),
    h("div", { id: "progress", "aria-busy": !ofQuestion },
      h("div", { id: "needs" }, h(Fold, { name: "needs", title: status(about.problems, ofQuestion) }, h("ul", {}, [...problems, ...openQueries().filter(({ impossible }) => !impossible)].map(need)))),
      h(Button, { id: "run-built", class: about.valid ? "primary" : null, onClick: simulate }, "Simulate")),
  ];
}
