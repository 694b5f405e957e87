// Makes each field that a message names lead to that field.

import { changed, start, state } from "./state.js";
import { h } from "./vendor/preact.js";

// A label in quotes, or a unit's name, with which its warnings begin.
const NAMED = /(“[^“”]+”|^\s*[^:“]+(?=: ))/;

const cards = () => state.about?.sections?.flatMap((section) => section.cards) ?? [];

function focus(selector) {
  setTimeout(() => {
    const found = document.querySelector(`#${state.view} ${selector}`);
    found?.scrollIntoView({ block: "center" });
    found?.focus({ preventScroll: true });
  }, 50);
}

// Under What if, should it have a control there and the case is not being built.
export function reveal(path) {
  const group = state.view !== "build" && state.about.groups.find(({ controls }) => controls.some((control) => control.path === path));
  const card = cards().find((own) => own.path === path || own.fields.some((field) => field.path === path));
  const folds = group ? [`controls ${group.path}`, `more ${group.path}`] : card?.path === path ? [] : [`build ${card?.path}`];
  for (const fold of folds) state.folds[fold] = true;
  changed({ view: group ? "what-if" : "build" });
  const quoted = JSON.stringify(path);
  focus(card?.path === path ? `[data-card=${quoted}] :is(input, button)` : `[data-key=${quoted}]`);
}

function wayTo(words, unit) {
  const label = words.replace(/^“|”$/g, "").trim();
  const flag = start.forms[state.view]?.find((field) => words !== label && field.label === label);
  if (flag) {
    return () => {
      if (!flag.common) state.folds[state.view] = true;
      changed();
      focus(`#${state.view}-${flag.name}`);
    };
  }
  if (state.view === "fit") return null; // its messages are about a file, and not about the open case
  const fields = cards().flatMap((card) => card.fields);
  const ofUnit = cards().find(({ path }) => path === `units.${unit}`);
  const found = words.startsWith("“")
    ? (fields.find(({ name }) => name === label) ?? cards().find(({ title }) => title === label) ?? ofUnit?.fields.find((field) => field.label.startsWith(label)))
    : cards().find(({ path }) => path === `units.${label}`);
  return found ? () => reveal(found.path) : null;
}

function pieces(text) {
  const unit = text.split(": ")[0].trim();
  return text.split(NAMED).map((words, position) => [words, position % 2 ? wayTo(words, unit) : null]);
}

const following = (go) => (event) => {
  event.preventDefault();
  go();
};

export const linked = (text) => pieces(text).map(([words, go]) => (go ? h("a", { href: "#", onClick: following(go) }, words) : words || null));

export function linkWithin(root) {
  const texts = [...root.querySelectorAll("p.notice")].flatMap((notice) => [...notice.childNodes]).filter((node) => node.nodeType === Node.TEXT_NODE);
  for (const node of texts) {
    node.replaceWith(...pieces(node.data).map(([words, go]) => (
      go ? Object.assign(document.createElement("a"), { href: "#", onclick: following(go), textContent: words }) : words
    )));
  }
}
