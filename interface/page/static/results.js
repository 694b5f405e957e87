// Shows a simulation: its figures, its curves with those of the pins, and its fronts.

import { byId, element } from "./dom.js";

const FRAME_MS = 110;
const heldEndsH = new Map(); // by solute
let fronts = null;
let playing = null;

export function clearResult() {
  heldEndsH.clear();
  fronts = null;
  pause();
  byId("cards").replaceChildren();
  byId("answer").hidden = byId("details").hidden = true;
}

export function showResult(result, pins) {
  for (const [id, html] of Object.entries(result.html)) byId(id).innerHTML = html;
  byId("units-at").textContent = result.units_at;
  byId("cycled").hidden = !result.cycled;
  byId("answer").hidden = byId("details").hidden = false;
  showCurves(result, pins);
  const moment = byId("moment");
  const followsLifetime = !fronts || moment.valueAsNumber === fronts.shown;
  fronts = result.fronts;
  byId("player").hidden = !fronts;
  if (!fronts) return draw(byId("fronts"), result.histories);
  moment.max = fronts.labels.length - 1;
  if (followsLifetime && !playing) moment.value = fronts.shown;
  showMoment();
}

// The time axis holds still while it can: an axis that followed the curve would hide its moving.
export function showCurves(result, pins) {
  const solutes = result.outlets.map(([solute]) => solute);
  const factorOf = (run) => (result.by_bed_volumes ? run.bed_volumes_per_h : result.time_factor);
  draw(byId("plots"), result.plots.map((plot, position) => {
    if (position >= solutes.length) return plot;
    const solute = solutes[position];
    const endH = Math.max(...[result, ...pins].map((run) => ((new Map(run.spans_h).get(solute) ?? 0) * factorOf(run)) / result.time_factor));
    const heldH = heldEndsH.get(solute) ?? 0;
    if (endH > heldH || endH < heldH / 3) heldEndsH.set(solute, endH);
    const end = heldEndsH.get(solute) * result.time_factor;
    const { data, layout } = structuredClone(plot.figure);
    for (const trace of data) if (trace.meta === "limit") trace.x = [0, end];
    layout.xaxis.range = [0, end];
    for (const pin of pins) {
      const y = new Map(pin.outlets).get(solute)?.map((level) => level * result.outlet_factors[position]);
      if (!y || !factorOf(pin)) continue;
      const x = pin.time_h.map((time) => time * factorOf(pin));
      data.push({ x, y, name: plain(pin.name), mode: "lines", line: { ...pin.line, width: 2.2 } });
      Object.assign(data[0], { name: "Now", showlegend: true });
      const top = 1.05 * y.reduce((a, b) => Math.max(a, b));
      layout.yaxis.range[1] = Math.max(layout.yaxis.range[1], layout.yaxis.type === "log" ? Math.log10(top) : top);
    }
    return { title: plot.title, figure: { data, layout } };
  }));
}

// Plotly reads names as a subset of HTML.
const plain = (text) => element("span", {}, text).innerHTML;

function draw(grid, plots) {
  while (grid.children.length > plots.length) {
    Plotly.purge(grid.lastChild.lastChild);
    grid.lastChild.remove();
  }
  const resized = grid.children.length !== plots.length || grid.dataset.count !== `${plots.length}`;
  while (grid.children.length < plots.length) {
    grid.append(element("figure", {}, element("figcaption"), element("div", { className: "plot", role: "group" })));
  }
  grid.dataset.count = plots.length;
  plots.forEach(({ title, figure }, position) => {
    const [caption, holder] = grid.children[position].children;
    caption.textContent = title;
    holder.setAttribute("aria-label", `Plot: ${title}`);
    if (resized) Plotly.purge(holder); // its share of the width has changed
    drawPlot(holder, figure);
  });
}

function showMoment() {
  const frame = byId("moment").valueAsNumber;
  byId("moment-text").textContent = fronts.labels[frame];
  byId("moment").setAttribute("aria-valuetext", fronts.labels[frame]);
  draw(byId("fronts"), fronts.plots.map(({ title, figure, frames }) => (
    { title, figure: { layout: figure.layout, data: [{ ...figure.data[0], y: frames[frame] }] } }
  )));
}

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

byId("moment").oninput = () => {
  pause();
  showMoment();
};

byId("play").onclick = () => {
  if (playing) return pause();
  const moment = byId("moment");
  if (moment.value === moment.max || moment.valueAsNumber === fronts.shown) moment.value = 0;
  byId("play").textContent = "Pause";
  showMoment();
  playing = setInterval(() => {
    if (!fronts || moment.value === moment.max) return pause();
    moment.stepUp();
    showMoment();
  }, FRAME_MS);
};
