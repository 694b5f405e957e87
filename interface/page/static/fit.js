// The view in which laboratory files are fitted.

import { byId, download, showView } from "./dom.js";
import { ask, caseFile, uploads } from "./server.js";
import { checked, open, scenario, study } from "./study.js";

const fields = [...byId("fit-form").querySelectorAll("input")];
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
  const options = Object.fromEntries(new FormData(byId("fit-form")));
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
  byId("open-fitted").disabled = !fitted.case;
  byId("case-needs").textContent = fitted.needs && `A case needs ${fitted.needs}.`;
  byId("download-fit").disabled = false;
  // On a small screen the form fills the view, and nothing would seem to have happened.
  if (byId("fitted").getBoundingClientRect().top > 0.8 * innerHeight) byId("run-fit").scrollIntoView();
}

// A message goes beside the field of the flag that it is about.
function complain(error) {
  const blamed = fields.find((field) => field.dataset.flag === error?.flag);
  for (const field of fields) {
    byId(`wrong-${field.name}`).textContent = field === blamed ? error.message : "";
    field.setAttribute("aria-invalid", field === blamed);
  }
  const kept = error && fitted ? "The last good fit is still shown below." : "";
  byId("fit-wrong").textContent = `${error && !blamed ? error.message : ""} ${kept}`.trim();
  byId("fitted").classList.toggle("stale", Boolean(error));
  blamed?.closest("details")?.setAttribute("open", "");
  blamed?.focus();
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
byId("open-fitted").onclick = async () => {
  try {
    await open({ file: await caseFile("fitted.toml", fitted.case) });
    showView("what-if");
  } catch (error) {
    complain(error);
  }
};
