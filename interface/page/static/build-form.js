// Draws the form that the server describes for building a case. Nothing here knows any unit or entry.

import { byId, element } from "./dom.js";

const ACTIONS = { up: "Move up", down: "Move down", copy: "Copy", lag: "Add a lag bed", parallel: "Add one in parallel", remove: "Remove" };
const unfolded = new Set();
let made = 0;
let drawing = false;

// The form is drawn anew after each step, so what is being typed, and where, has to be carried over.
export function showForm({ sections, problems }, take) {
  const focused = byId("sections").contains(document.activeElement) ? document.activeElement : null;
  const typed = [...byId("sections").querySelectorAll("[data-typed]")];
  const wrong = (path) => problems.filter((problem) => problem.path === path && path);
  drawing = true;
  byId("sections").replaceChildren(...sections.map((section) => element("section", {},
    element("h2", {}, section.title),
    element("div", { className: "forms" }, ...section.cards.map((card) => drawCard(card, wrong, take))),
    section.add ? drawAdder(section.add, take) : "")));
  drawing = false;
  const successor = (old) => byId("sections").querySelector(`[data-key="${CSS.escape(old.dataset.key ?? "")}"]`);
  for (const old of typed) {
    if (!successor(old)) continue;
    successor(old).value = old.value;
    successor(old).dataset.typed = "";
  }
  const next = focused && successor(focused);
  next?.focus({ preventScroll: true });
  if (next?.type === "text") next.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

function textBox(key, properties, onChange = null) {
  const box = element("input", { type: "text", autocomplete: "off", spellcheck: false, "data-key": key, ...properties });
  box.oninput = () => (box.dataset.typed = "");
  const commit = () => {
    if (drawing || !onChange || !("typed" in box.dataset)) return;
    delete box.dataset.typed;
    onChange(box.value);
  };
  box.onblur = commit;
  // A handler that returns false cancels its key, so this one returns nothing.
  box.onkeydown = ({ key: pressed }) => {
    if (pressed === "Enter") commit();
  };
  return box;
}

function drawCard(card, wrong, take) {
  const buttons = card.actions.map((action) => element("button",
    { "data-key": `${action} ${card.path}`, "aria-label": `${ACTIONS[action]}: ${card.title}`, onclick: () => take({ do: action, path: card.path }) },
    ACTIONS[action]));
  const rows = (minor) => card.fields
    .filter((field) => (field.minor && !wrong(field.path).length) === minor)
    .map((field) => drawField(field, wrong(field.path), take));
  const more = element("details", { open: unfolded.has(card.path) }, element("summary", {}, "More entries"), ...rows(true));
  more.ontoggle = () => (more.open ? unfolded.add(card.path) : unfolded.delete(card.path));
  return element("div", { className: "form", role: "group", "aria-label": card.title, "data-card": card.path },
    element("h3", {}, card.title),
    element("p", { className: "quiet" }, card.about),
    element("div", { className: "actions" }, ...buttons),
    ...wrong(card.path).map(({ label, message }) => element("p", { className: "wrong" }, `${label}: ${message}`)),
    ...rows(false),
    more.children.length > 1 ? more : "");
}

function drawField(field, problems, take) {
  const { path, label, choices, text, inherited, example } = field;
  const id = `built-${made++}`;
  const set = (value) => take({ do: "set", path, text: value });
  const shared = { id, title: field.hint, "aria-invalid": Boolean(problems.length), "aria-describedby": `${id}-wrong` };
  const options = [new Option(inherited || example, ""), ...(choices ?? []).map((choice) => new Option(choice, choice, false, choice === text))];
  const input = choices
    ? element("select", { ...shared, "data-key": path, onchange: ({ target }) => set(target.value) }, ...options)
    : textBox(path, { ...shared, value: text, placeholder: inherited || (example && `e.g. ${example}`), className: inherited ? "inherits" : "" }, set);
  const aside = element("span", { className: "aside" });
  if (field.quantity) {
    const tick = { type: "checkbox", checked: Boolean(field.bounds), "data-key": `vary ${path}`, "aria-label": `Vary ${label}` };
    tick.onchange = ({ target }) => take({ do: "vary", path, text: target.checked ? "yes" : "" });
    aside.append(element("label", {}, element("input", tick), "vary"));
  }
  if (field.removable) aside.append(element("button", { "aria-label": `Remove ${label}`, onclick: () => take({ do: "remove", path }) }, "×"));
  return element("div", { className: "entry" },
    element("label", { htmlFor: id }, label), input, aside,
    field.bounds ? drawBounds(field, take) : "",
    element("p", { className: "wrong", id: `${id}-wrong` }, problems.map(({ message }) => message).join(" ")));
}

// Each bound is sent by itself, since the other's last change may still be on its way.
function drawBounds({ path, label, bounds }, take) {
  const [lower, upper] = ["lower", "upper"].map((end, position) => textBox(`${end} ${path}`,
    { value: bounds[position] ?? "", "aria-label": `${label}: ${end} bound` }, (text) => take({ do: "bounds", path, name: end, text })));
  return element("div", { className: "bounds" }, "from", lower, "to", upper);
}

function drawAdder({ path, noun, choices, value }, take) {
  const name = textBox(`name ${path}`, { placeholder: choices ? "Name (optional)" : "Name", "aria-label": `The new ${noun}'s name` });
  const groups = Object.entries(choices ?? {}).map(([label, kinds]) => element("optgroup", { label }, ...kinds.map((kind) => new Option(kind, kind))));
  const second = choices
    ? element("select", { "data-key": `kind ${path}`, "aria-label": `The kind of ${noun}`, onchange: () => (second.dataset.typed = "") }, ...groups)
    : textBox(`kind ${path}`, { placeholder: value, "aria-label": `The new ${noun}: ${value.toLowerCase()}` });
  const onsubmit = (event) => {
    event.preventDefault();
    for (const box of [name, second]) delete box.dataset.typed;
    take({ do: "add", path, name: name.value, text: second.value });
  };
  const add = element("button", { "data-key": `add ${path}` }, `Add a ${noun}`);
  return element("form", { className: "actions adder", onsubmit }, ...(choices ? [second, name] : [name, second]), add);
}
