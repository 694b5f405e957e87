// The view in which the open case is carried to another size.

import { inTurn, keyNow, open } from "./document.js";
import { Cleared, clear, Flags, Outcome, run, stop, typedIn } from "./forms.js";
import { asFile, ask, downloadReport } from "./server.js";
import { changed, reporting, state, watch } from "./state.js";
import { h } from "./vendor/preact.js";
import { Button } from "./widgets.js";

const question = () => JSON.stringify([keyNow(), typedIn("scale")]);
const isCurrent = () => state.scale.result?.question === question();

// A flow, a particle size or a limit is for one case. The form follows only when it is seen, so a look at another case costs nothing.
watch(() => {
  const { view, opened, scale: last } = state;
  if (view !== "scale" || !opened || last.source?.text === opened.text) return;
  stop("scale");
  changed({ scale: { source: opened, result: null, error: null, earlier: last.source && clear("scale", last.source.name) } });
});

async function scale(event) {
  event.preventDefault();
  await inTurn();
  const asked = { scenario: { file: asFile(state.doc) }, options: typedIn("scale") };
  await run("scale", question(), (stopper) => ask("scale", asked, "Scaling", stopper));
}

export function Scale() {
  const [{ result }, usable] = [state.scale, isCurrent()];
  const openScaled = () => open(asFile({ name: "scaled.toml", text: result.case }), { view: "what-if", saved: false, continues: isCurrent });
  return [
    h("h1", {}, "Scale to another size"),
    h(Cleared, { name: "scale", id: "scale-earlier", kind: "case" }),
    h("form", { id: "scale-form", onSubmit: scale },
      h("p", { class: "quiet" }, "Carries the open case, ", h("b", { id: "scale-source" }, state.about.title ?? state.doc.name),
        ", from a test to a plant, or from a plant to a small test. It takes beds, BDST columns and membranes. Give the flow, and whatever else should change."),
      h(Flags, { name: "scale" }),
      h("div", { class: "actions" },
        h("button", { id: "run-scale", class: "primary" }, "Scale"),
        h(Button, { id: "open-scaled", disabled: !usable, onClick: openScaled }, "Open the scaled case"),
        h(Button, { id: "download-scaled", disabled: !usable, onClick: reporting(() => downloadReport("scaled.html", result.outcome)) }, "Download report"))),
    h(Outcome, { name: "scale", id: "scaled", isCurrent: usable }, "This result is out of date: the case or the form has changed. Press Scale again."),
  ];
}
