// All that the page knows. Views are drawn from it, and hold nothing that matters themselves.

export const start = JSON.parse(document.getElementById("start").textContent);

export const state = {
  // The case: a name and a TOML text, valid or not. Only document.js replaces it.
  doc: null,
  about: null, // what the server says of `about.doc`
  steps: [], // edits on their way to the server
  typing: null, // the step that leaving the field will take
  busy: 0,
  past: [],
  future: [],
  opened: null, // what Reset returns to
  origin: null, // the ranked plant that it is, if any
  original: {}, // the text of each control in that
  saved: null, // the text that was last opened or downloaded

  // Each result has the `key` or the `version` of the case that it is for.
  checked: null,
  preview: null,
  trouble: null, // why a valid case has no result
  question: null, // what would stop an optimisation
  optima: [],
  pins: [],
  fit: { files: [], result: null, error: null, earlier: null, aside: null }, // `earlier` is a cleared form, and `aside` the last test's fit
  scale: { source: null, result: null, error: null, earlier: null },
  forecast: { result: null, read: null, failed: null, refusal: "", guessed: false }, // `guessed` that a drop was of records
  dropped: { files: [], rule: null }, // on New
  water: { choice: 0, names: [], sites: [], questions: {}, screened: null, insisted: false }, // `insisted` once Design has been refused
  design: { result: null, asked: null, ending: "" }, // `ending` says why the last design gave no result

  view: "what-if",
  forms: {}, // what is typed outside the case, by form and field
  folds: {},
  failure: "",
  remark: "",
  tasks: [],
};

const listeners = [];
let announced = false;

export const watch = (listener) => listeners.push(listener);

// Call after any change to the state. Changes that are made together are announced once.
export function changed(changes = {}) {
  Object.assign(state, changes);
  if (announced) return;
  announced = true;
  queueMicrotask(() => {
    announced = false;
    for (const listener of listeners) listener();
  });
}

export function form(name) {
  state.forms[name] ??= {};
  return state.forms[name];
}

export const reporting = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    if (!error.cancelled) changed({ failure: error.message });
  }
};
