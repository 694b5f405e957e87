// What the forms for fitting and scaling share.

import { byId } from "./dom.js";

export const typedIn = (form) => Object.fromEntries(new FormData(byId(`${form}-form`)));

// A message goes beside the field of the flag that it is about. `shown` holds the last good answer, if any.
export function complainIn(form, shown, error) {
  const fields = [...byId(`${form}-form`).querySelectorAll("input")];
  const blamed = fields.find((field) => field.dataset.flag === error?.flag);
  for (const field of fields) {
    byId(`wrong-${field.id}`).textContent = field === blamed ? error.message : "";
    field.setAttribute("aria-invalid", field === blamed);
  }
  const kept = error && shown.hasChildNodes() ? "The last good result is still shown below." : "";
  byId(`${form}-wrong`).textContent = `${error && !blamed ? error.message : ""} ${kept}`.trim();
  shown.classList.toggle("stale", Boolean(error));
  blamed?.closest("details")?.setAttribute("open", "");
  blamed?.focus();
}
