// What the forms for fitting and scaling share.

import { linked } from "./links.js";
import { changed, form, start, state } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button, bound, Fold, Html, Notice, options, Wrong } from "./widgets.js";

const stoppers = {};

export const typedIn = (name) => Object.fromEntries(start.forms[name].map((field) => [field.name, form(name)[field.name]?.trim()]).filter(([, text]) => text));

export const stop = (name) => stoppers[name]?.abort();

// Empties a form whose `subject` has been replaced. Gives what it held, if anything, for `Cleared` to offer back.
export function clear(name, subject) {
  const values = typedIn(name);
  state.forms[name] = {};
  return Object.keys(values).length ? { subject, values } : null;
}

export function Cleared({ name, id, kind, onRestored = changed }) {
  const { earlier } = state[name];
  const restore = () => {
    state.forms[name] = { ...earlier.values, ...typedIn(name) };
    state[name].earlier = null;
    onRestored();
  };
  return earlier && h(Notice, { id }, `What you gave for ${earlier.subject} has been cleared, as this is another ${kind}. `, h(Button, { onClick: restore }, "Use it for this one too"));
}

// `question` is all that the answer depends on. A later run takes the place of one that is under way.
export async function run(name, question, asking) {
  stop(name);
  const own = new AbortController();
  stoppers[name] = own;
  state[name].error = null;
  changed();
  try {
    state[name].result = { ...(await asking(own)), question };
  } catch (error) {
    if (!error.cancelled) complain(name, error, question);
  }
  changed();
}

export function complain(name, { message, option }, question) {
  // A file that is no table is the file's fault, though its message may suggest a field that is folded away.
  const isSuggestion = (field) => name === "fit" && !field.common && !typedIn(name)[option];
  const blamed = start.forms[name].find((field) => field.name === option && !isSuggestion(field));
  state[name].error = { message, option: blamed?.name, question };
  if (blamed && !blamed.common) state.folds[name] = true;
  changed();
  setTimeout(() => {
    // The focus is not taken from someone who is already typing.
    const isFree = !document.activeElement.matches("[type=text]") || !document.activeElement.value;
    if (blamed && isFree) document.getElementById(`${name}-${blamed.name}`)?.focus();
    document.getElementById(blamed ? `wrong-${name}-${blamed.name}` : `${name}-wrong`)?.scrollIntoView({ block: "nearest" });
  });
}

function Flag({ name, field }) {
  const id = `${name}-${field.name}`;
  const { error } = state[name];
  const shared = { id, "aria-invalid": error?.option === field.name, "aria-describedby": `about-${id} wrong-${id}` };
  return h("div", { class: "flag-field" },
    h("label", { for: id }, field.label),
    field.choices
      ? h("select", { ...shared, ...bound(name, field.name, "select") }, options([["", "(Default)"], ...field.choices.map((choice) => [choice, choice])]))
      : h("input", { ...shared, ...bound(name, field.name, field.switch ? "checkbox" : "text") }),
    h("small", { id: `about-${id}` }, field.hint),
    h(Wrong, { id: `wrong-${id}`, messages: [shared["aria-invalid"] && error.message] }));
}

export function Flags({ name, more = null }) {
  const { error } = state[name];
  const grid = (fields) => h("div", { class: "flag-fields" }, fields.map((field) => h(Flag, { name, field })));
  const fields = start.forms[name];
  return [
    h("p", { id: `${name}-wrong`, class: "wrong", role: "alert" }, error && !error.option && linked(error.message)),
    grid(fields.filter(({ common }) => common || !more)),
    more && h(Fold, { name, title: more.title }, h("p", { class: "quiet" }, more.about), grid(fields.filter(({ common }) => !common))),
  ];
}

export function Outcome({ name, id, isCurrent, children }) {
  const { result } = state[name];
  return result && [
    !isCurrent && h(Notice, { id: `${name}-stale` }, children),
    h(Html, { id, class: isCurrent ? null : "stale", html: result.html }),
  ];
}
