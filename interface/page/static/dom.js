// Users' words reach the page only as text nodes, or inside HTML that the server has escaped.

export const byId = (id) => document.getElementById(id);

export const start = JSON.parse(byId("start").textContent);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children);
  return made;
}

export function showView(name) {
  for (const button of document.querySelectorAll("nav button")) {
    const shown = button.dataset.view === name;
    byId(button.dataset.view).hidden = !shown;
    if (shown) button.setAttribute("aria-current", "page");
    else button.removeAttribute("aria-current");
  }
  for (const plot of byId(name).querySelectorAll(".js-plotly-plot")) if (plot.offsetWidth) Plotly.Plots.resize(plot);
}

export function showFailure(message) {
  byId("failure").firstElementChild.textContent = message;
  byId("failure").hidden = !message;
}

export function download(name, text, type) {
  const address = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
