// The view in which the open case is carried to another size.

import { byId, download, showView } from "./dom.js";
import { complainIn, typedIn } from "./forms.js";
import { mayDiscard } from "./history.js";
import { ask, caseFile } from "./server.js";
import { checked, open, scenario } from "./study.js";

const complain = (error) => complainIn("scale", byId("scaled"), error);
let scaled = null;
let scaledFrom = "";
let stopper = null;

byId("scale-form").onsubmit = async (event) => {
  event.preventDefault();
  stopper?.abort();
  const own = (stopper = new AbortController());
  await checked();
  complain(null);
  try {
    scaled = await ask("scale", { scenario: scenario(), options: typedIn("scale") }, "Scaling", own);
  } catch (error) {
    return own === stopper && complain(error);
  }
  scaledFrom = JSON.stringify(scenario());
  byId("scaled").innerHTML = scaled.html;
  byId("open-scaled").disabled = byId("download-scaled").disabled = false;
};
byId("download-scaled").onclick = () => download("scaled.html", scaled.report, "text/html");
byId("open-scaled").onclick = async () => {
  if (JSON.stringify(scenario()) !== scaledFrom && !mayDiscard()) return;
  try {
    await open({ file: await caseFile("scaled.toml", scaled.case) }, { history: { edits: true } });
    showView("what-if");
  } catch (error) {
    complain(error);
  }
};
