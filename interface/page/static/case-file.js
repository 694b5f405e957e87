// The view in which the document is edited as text.

import { isDescribed, retype } from "./document.js";
import { state } from "./state.js";
import { h } from "./vendor/preact.js";

export function CaseFile() {
  const { doc, about } = state;
  const onInput = ({ target }) => retype(target.value);
  return [
    h("h1", {}, "Case file"),
    h("p", { class: "quiet" }, "This text is the case: the other views follow as you type. Edit it for what Build has no form for, such as scenarios."),
    h("textarea", { id: "case-text", value: doc.text, onInput, rows: 24, spellcheck: false, "aria-label": "The case, in TOML", "aria-describedby": "case-wrong" }),
    h("p", { id: "case-wrong", class: about.valid ? "quiet" : "wrong", role: "status", "aria-busy": !isDescribed() }, about.as_written || "The case is valid."),
  ];
}
