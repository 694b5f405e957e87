// The pieces that the views share. Users' words reach the page only as text, or inside HTML that the server has escaped.

import { take, textOf } from "./document.js";
import { linked, linkWithin } from "./links.js";
import { changed, form, state } from "./state.js";
import { Component, h } from "./vendor/preact.js";

const PLAIN = { type: "text", autocomplete: "off", spellcheck: false };

// A field of the case. What is typed stays in it, whatever is drawn around it, until leaving it takes the `step`.
export class Entry extends Component {
  draft = null;

  commit = () => {
    const { draft, props } = this;
    if (draft === null) return;
    this.draft = null;
    if (draft !== textOf(props.step, props.text)) take({ ...props.step, text: draft });
    changed({ typing: null });
  };

  onInput = ({ target }) => {
    this.draft = target.value;
    changed({ typing: { ...this.props.step, text: this.draft } });
  };

  onKeyDown = ({ key }) => {
    if (key === "Escape" && this.draft !== null) this.draft = textOf(this.props.step, this.props.text);
    if (key === "Enter" || key === "Escape") this.commit();
  };

  componentWillUnmount() {
    this.commit();
  }

  render({ step, text, ...properties }) {
    const { onInput, onKeyDown, commit } = this;
    return h("input", { ...PLAIN, ...properties, value: this.draft ?? textOf(step, text), onInput, onKeyDown, onBlur: commit });
  }
}

export const options = (choices) => choices.map(([value, label]) => h("option", { key: value, value }, label));

// The empty choice leaves the entry out of the case, and is shown as what holds `otherwise`.
export function Choice({ path, text, choices, otherwise, ...properties }) {
  const step = { do: "set", path };
  const onChange = ({ target }) => take({ ...step, text: target.value });
  const label = new Map(choices).get(otherwise) ?? otherwise;
  return h("select", { ...properties, value: textOf(step, text), onChange }, options([["", label ? `(${label})` : ""], ...choices]));
}

export function Tick({ step, checked, ...properties }) {
  const onChange = ({ target }) => take({ ...step, text: target.checked ? "yes" : "" });
  return h("input", { type: "checkbox", ...properties, checked: Boolean(textOf(step, checked)), onChange });
}

// The properties that tie an input to a field of a form that is no part of the case.
export function bound(name, field, kind = "text") {
  const values = form(name);
  const onInput = ({ target }) => {
    form(name)[field] = kind === "checkbox" ? (target.checked ? "on" : "") : target.value;
    changed();
  };
  if (kind === "checkbox") return { type: kind, checked: Boolean(values[field]), onInput };
  return { ...(kind === "text" ? PLAIN : {}), value: values[field] ?? "", onInput };
}

export function Fold({ name, title, open = false, forced = false, children }) {
  const shown = forced || (state.folds[name] ?? open);
  const onToggle = ({ target }) => {
    if (target.open !== shown || forced) state.folds[name] = target.open;
    changed();
  };
  return h("details", { open: shown, onToggle }, h("summary", {}, title), children);
}

// Folded entries are only hidden where they stand, so that one which is filled in need not move from under the hand.
export function More({ name }) {
  const shown = Boolean(state.folds[name]);
  const onClick = () => changed({ folds: { ...state.folds, [name]: !shown } });
  return h(Button, { class: "more", "data-key": name, "data-repeats": true, "aria-expanded": shown, onClick }, shown ? "Fewer entries" : "More entries");
}

export const Wrong = ({ messages, ...properties }) =>
  h("p", { class: "wrong", role: "alert", ...properties }, linked(messages.filter(Boolean).join(" ")));

export const Notice = ({ id, kind = "", children }) => h("p", { id, class: `notice ${kind}`, role: "status" }, children);

export const Button = ({ children, ...properties }) => h("button", { type: "button", ...properties }, children);

export function FileButton({ id, inputId, onChosen, children, ...properties }) {
  const onChange = ({ target }) => {
    const chosen = [...target.files];
    target.value = "";
    if (chosen.length) onChosen(chosen);
  };
  return [
    h(Button, { id, onClick: () => document.getElementById(inputId).click() }, children),
    h("input", { id: inputId, type: "file", hidden: true, onChange, ...properties }),
  ];
}

// What the server has written, with its plots.
export class Html extends Component {
  fill() {
    if (this.filled === this.props.html) return;
    this.empty();
    this.base.innerHTML = this.filled = this.props.html;
    linkWithin(this.base);
    drawPlots(this.base);
  }

  empty() {
    for (const plot of this.base.querySelectorAll(".plot")) Plotly.purge(plot);
  }

  componentDidMount = this.fill;
  componentDidUpdate = this.fill;
  componentWillUnmount = this.empty;

  render({ html: _, ...properties }) {
    return h("div", properties);
  }
}
