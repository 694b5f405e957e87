// The view in which laboratory files are fitted.

import { byId, download, showView } from "./dom.js";
import { complainIn, typedIn } from "./forms.js";
import { mayDiscard } from "./history.js";
import { ask, caseFile, uploads } from "./server.js";
import { checked, open, scenario, study } from "./study.js";

const complain = (error) => complainIn("fit", byId("fitted"), error);
let files = [];
let fitted = null;
let stopper = null;

export async function fitFiles(chosen) {
  showView("fit");
  try {
    files = await uploads(chosen);
  } catch (error) {
    return complain(error);
  }
  byId("data-names").textContent = files.map((file) => file.name).join(", ");
  byId("run-fit").disabled = false;
  await fit();
}

async function fit() {
  stopper?.abort();
  const own = (stopper = new AbortController());
  const options = typedIn("fit");
  if (options.estimate) await checked();
  complain(null);
  try {
    fitted = await ask("fit", { files, options, scenario: options.estimate && study.file ? scenario() : null }, "Fitting", own);
  } catch (error) {
    return own === stopper && complain(error);
  }
  for (const plot of byId("fitted").querySelectorAll(".plot")) Plotly.purge(plot);
  byId("fitted").innerHTML = fitted.html;
  drawPlots(byId("fitted"));
  byId("open-fitted").disabled = byId("scale-fitted").disabled = !fitted.case;
  byId("case-needs").textContent = fitted.needs && `A case needs ${fitted.needs}.`;
  byId("download-fit").disabled = false;
  // On a small screen the form fills the view, and nothing would seem to have happened.
  if (byId("fitted").getBoundingClientRect().top > 0.8 * innerHeight) byId("run-fit").scrollIntoView();
}

async function openFitted(view) {
  if (!mayDiscard()) return;
  try {
    await open({ file: await caseFile("fitted.toml", fitted.case) });
    showView(view);
  } catch (error) {
    complain(error);
  }
}

byId("choose-data").onclick = () => byId("data-upload").click();
byId("data-upload").onchange = ({ target }) => {
  if (target.files.length) fitFiles([...target.files]);
  target.value = "";
};
byId("fit-form").onsubmit = (event) => {
  event.preventDefault();
  fit();
};
byId("download-fit").onclick = () => download("fit.html", fitted.report, "text/html");
byId("open-fitted").onclick = () => openFitted("what-if");
byId("scale-fitted").onclick = () => openFitted("scale");
