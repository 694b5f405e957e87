// Draws the controls that the server describes. Nothing here knows any unit or entry.

import { byId, element } from "./dom.js";

const GLIDE_MS = 700;
const FIRST_HINT = byId("hint").textContent;
let made = 0;
let drawnLayout = "";
const rows = new Map();
const folds = new Map(); // which groups the user has opened or shut

class Row {
  constructor(control, onEdit) {
    const id = `entry-${made++}`;
    const edit = (text) => onEdit(control.path, text);
    const described = { "aria-describedby": `${id}-wrong hint` };
    this.field = control.choices
      ? element("select", { id, ...described }, ...["", ...control.choices].map((choice) => new Option(choice, choice)))
      : element("input", { id, ...described, type: "text", placeholder: control.example, autocomplete: "off", spellcheck: false });
    this.field.onchange = () => {
      this.typing = false;
      edit(this.field.value.trim());
    };
    this.field.oninput = () => (this.typing = true);
    this.field.onblur = () => (this.typing = false);
    this.slider = element("input", { type: "range", "aria-label": control.name, ...described });
    this.slider.oninput = () => {
      this.say(this.sliderText());
      edit(this.field.value);
    };
    this.varied = element("small", { className: "varied" });
    this.mark = element("mark");
    this.wrong = element("p", { className: "wrong", id: `${id}-wrong`, role: "alert" });
    const label = element("label", { htmlFor: id }, control.label, this.varied, this.mark);
    const about = `${control.name}. ${control.hint}`;
    this.node = element("div", { className: "control", "data-path": control.path }, label, this.slider, this.field, this.wrong);
    for (const event of ["focusin", "pointerenter"]) this.node.addEventListener(event, () => (byId("hint").textContent = about));
  }

  position(value) {
    return this.range.log ? Math.log10(value) : value;
  }

  sliderText() {
    const { log, low, high, unit, whole } = this.range;
    const at = this.slider.valueAsNumber;
    const value = Math.min(Math.max(log ? Number((10 ** at).toPrecision(3)) : Number(at.toPrecision(10)), low), high);
    return `${whole ? Math.round(value) : value} ${unit}`.trim();
  }

  say(text) {
    this.field.value = text;
    this.slider.setAttribute("aria-valuetext", text);
  }

  // A range follows its value only when it must, or the slider would slip from under the hand that moves it.
  show({ text, slider, varied }) {
    Object.assign(this.varied, { textContent: varied && "may vary", title: varied && `The optimiser may choose from ${varied}` });
    if (!this.typing) this.say(text);
    this.slider.hidden = !slider;
    if (!slider) return;
    const held = this.range;
    if (!held || held.unit !== slider.unit || slider.value < held.low || slider.value > held.high) {
      this.range = slider;
      const onStep = (round, value) => Number((round(this.position(value) / slider.step) * slider.step).toPrecision(10));
      const [min, max] = [onStep((x) => Math.floor(x + 1e-6), slider.low), onStep((x) => Math.ceil(x - 1e-6), slider.high)];
      Object.assign(this.slider, { min, max, step: slider.step });
    }
    if (this.sliderText() !== text) this.slider.value = this.position(slider.value);
  }
}

export function forgetControls() {
  rows.clear();
  folds.clear();
  byId("hint").textContent = FIRST_HINT;
}

// `isPending(path)` is true of a field whose text the server has not accepted, which must stay as it was typed.
export function showControls(groups, onEdit, isPending) {
  const controls = groups.flatMap((group) => group.controls);
  const layout = JSON.stringify(groups.map((group) => [group.title, group.controls.map((control) => control.path)]));
  if (layout !== drawnLayout || !rows.size) build(groups, onEdit);
  drawnLayout = layout;
  for (const control of controls) if (!isPending(control.path)) rows.get(control.path).show(control);
}

function build(groups, onEdit) {
  const earlier = new Map(rows);
  const focused = document.activeElement;
  rows.clear();
  const fold = (key, title, open, ...children) => {
    const details = element("details", { open: folds.get(key) ?? open }, element("summary", {}, title), ...children);
    details.ontoggle = () => folds.set(key, details.open);
    return details;
  };
  const row = (control) => {
    rows.set(control.path, earlier.get(control.path) ?? new Row(control, onEdit));
    return rows.get(control.path).node;
  };
  byId("controls").replaceChildren(...groups.map((group) => {
    const main = group.controls.filter((control) => !control.minor).map(row);
    const minor = group.controls.filter((control) => control.minor).map(row);
    const more = main.length && minor.length ? [fold(`${group.path}.`, "More entries", false, ...minor)] : minor;
    return fold(group.path, group.title, group.open, ...main, ...more);
  }));
  if (byId("controls").contains(focused)) focused.focus();
}

// Each argument is a Map by path.
export function annotateControls({ wrong, marks, changed }) {
  for (const [path, row] of rows) {
    const [message, mark] = [wrong.get(path)?.message ?? "", marks.get(path) ?? ""];
    if (message !== row.wrong.textContent || mark !== row.mark.textContent) {
      [row.wrong.textContent, row.mark.textContent] = [message, mark];
      for (let fold = row.node.closest("details"); fold && (message || mark); fold = fold.parentNode.closest("details")) fold.open = true;
      if (message) row.node.scrollIntoView({ block: "nearest" });
    }
    row.field.setAttribute("aria-invalid", Boolean(message));
    row.node.classList.toggle("changed", changed.has(path));
  }
}

// Lets the eye follow which sliders `change` moves, and how far.
export function glide(change) {
  const before = new Map([...rows.values()].map((row) => [row, row.slider.valueAsNumber]));
  change();
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const began = performance.now();
  for (const [row, from] of before) {
    const [to, text] = [row.slider.valueAsNumber, row.field.value];
    const step = () => {
      if (row.field.value !== text) return; // the user has taken over
      const share = Math.min((performance.now() - began) / GLIDE_MS, 1);
      row.slider.value = to + (from - to) * (1 - share) ** 3;
      if (share < 1) requestAnimationFrame(step);
    };
    if (from !== to) step();
  }
}
