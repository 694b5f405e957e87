// Draws the controls that the server describes. Nothing here knows any unit or entry.

import { take, textOf } from "./document.js";
import { optimumNow } from "./optimising.js";
import { isWaitedFor, troubleNow } from "./solving.js";
import { changed, state } from "./state.js";
import { Component, h } from "./vendor/preact.js";
import { Choice, Entry, Fold, More, Wrong } from "./widgets.js";

const GLIDE_MS = 700;
let hint = "Move a slider, or type a value with its unit. Empty a field to remove its entry.";

class Slider extends Component {
  position(value) {
    return this.range.log ? Math.log10(value) : value;
  }

  text() {
    const { log, low, high, unit, whole } = this.range;
    const at = this.base.valueAsNumber;
    const value = Math.min(Math.max(log ? Number((10 ** at).toPrecision(3)) : Number(at.toPrecision(10)), low), high);
    return `${whole ? Math.round(value) : value} ${unit}`.trim();
  }

  onInput = () => {
    this.goal = null;
    take({ do: "set", path: this.props.path, text: this.text() }, { sliding: true });
  };

  // A range follows its value only when it must, or the slider would slip from under the hand that moves it.
  // While the case is not valid, it has no value, and stays where it is.
  follow() {
    const { slider, text, path } = this.props;
    if (!slider || textOf({ do: "set", path }, null) !== null) return;
    const held = this.range;
    if (!held || held.unit !== slider.unit || slider.value < held.low || slider.value > held.high) {
      this.range = slider;
      const onStep = (round, value) => Number((round(this.position(value) / slider.step) * slider.step).toPrecision(10));
      const [min, max] = [onStep((x) => Math.floor(x + 1e-6), slider.low), onStep((x) => Math.ceil(x - 1e-6), slider.high)];
      Object.assign(this.base, { min, max, step: slider.step });
    }
    const goal = this.position(slider.value);
    if (goal !== this.goal && this.text() !== text) this.glide(goal, held === this.range);
  }

  // Lets the eye follow which sliders an optimum moves, and how far.
  glide(goal, slowly) {
    const [from, began] = [this.base.valueAsNumber, performance.now()];
    const lasts = slowly && !matchMedia("(prefers-reduced-motion: reduce)").matches ? GLIDE_MS : 0;
    this.goal = goal;
    const move = () => {
      if (this.goal !== goal || !this.base) return;
      const share = lasts ? Math.min((performance.now() - began) / lasts, 1) : 1;
      this.base.value = goal + (from - goal) * (1 - share) ** 3;
      if (share < 1) requestAnimationFrame(move);
    };
    move();
  }

  componentDidMount = this.follow;
  componentDidUpdate = this.follow;

  render({ slider, name, text, path }) {
    const hidden = !slider && (!this.range || state.about.valid);
    return h("input", { type: "range", hidden, "aria-label": name, "aria-valuetext": textOf({ do: "set", path }, text), onInput: this.onInput });
  }
}

function Control({ control, messages, mark, folded }) {
  const { path, label, name, text, choices, example, varied, assumed } = control;
  const id = `control-${path}`;
  const explain = () => {
    hint = `${name}. ${control.hint}`;
    changed();
  };
  const shared = { id, "data-key": path, "aria-invalid": messages.length > 0, "aria-describedby": "hint" };
  const edited = Object.hasOwn(state.original, path) && state.original[path] !== text;
  return h("div", { class: `control${edited ? " changed" : ""}${folded ? " folded" : ""}`, "data-path": path, onFocusIn: explain, onPointerEnter: explain },
    h("label", { for: id }, label,
      h("small", { class: "varied", title: varied && `The optimiser may choose from ${varied}` }, varied ? "may vary" : null),
      assumed && h("small", { class: "assumed" }, "assumed"),
      h("mark", {}, mark)),
    choices
      ? h(Choice, { ...shared, path, text, choices, otherwise: control.default })
      : [h(Slider, control), h(Entry, { ...shared, step: { do: "set", path }, text, placeholder: example && `e.g. ${example}` })],
    h(Wrong, { messages }));
}

export function Controls() {
  const { optimum, applied } = optimumNow() ?? {};
  const marks = new Map(optimum && (applied || !optimum.design) ? optimum.binding : []);
  const trouble = troubleNow();
  const problems = [...state.about.problems.filter(({ bounds }) => !bounds), ...(trouble?.entry ? [{ path: trouble.entry, message: trouble.problem }] : [])];
  const wrong = (path) => problems.filter((problem) => problem.path === path).map(({ message }) => message);
  const noted = (controls) => controls.some(({ path }) => marks.has(path) || wrong(path).length);
  const group = ({ path, title, open, controls }) => {
    const fold = `more ${path}`;
    const folds = controls.some(({ minor }) => minor) && !controls.every(({ minor }) => minor);
    const row = (control) => h(Control, {
      key: control.path, control, messages: wrong(control.path), mark: marks.get(control.path), folded: folds && !state.folds[fold] && control.minor && !noted([control]),
    });
    return h(Fold, { key: path, name: `controls ${path}`, title, open, forced: noted(controls) }, controls.map(row), folds && h(More, { name: fold }));
  };
  return h("aside", { "aria-label": "Controls" },
    h("fieldset", { id: "controls", key: state.doc.name, disabled: isWaitedFor() }, state.about.groups.map(group)),
    h("p", { id: "hint" }, hint));
}
