// Draws a simulation's curves, with those of the pins, and its fronts.

import { changed, state } from "./state.js";
import { Component, h } from "./vendor/preact.js";
import { Button } from "./widgets.js";

const FRAME_MS = 110;
const FARTHEST = 3; // how many times its own reach an axis may stretch for a pin, before the open case's curve is lost

class Plot extends Component {
  draw() {
    if (this.drawn === this.props.figure) return;
    this.drawn = this.props.figure;
    drawPlot(this.base.lastChild, structuredClone(this.drawn));
  }

  componentDidMount = this.draw;
  componentDidUpdate = this.draw;

  componentWillUnmount() {
    Plotly.purge(this.base.lastChild);
  }

  render({ title }) {
    return h("figure", {}, h("figcaption", {}, title), h("div", { class: "plot", role: "group", "aria-label": `Plot: ${title}` }));
  }
}

// A plot is made anew when its share of the width changes.
const grid = (id, plots) => h("div", { id, class: "grid" }, plots.map((plot, position) => h(Plot, { key: `${position} of ${plots.length}`, ...plot })));

// Plotly reads names as a subset of HTML.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export class Curves extends Component {
  heldEnds = new Map(); // in hours, by solute

  shouldComponentUpdate({ result, pins }) {
    return result !== this.props.result || pins !== this.props.pins;
  }

  // The time axis holds still while it can: an axis that followed the curve would hide its moving.
  withPins({ title, figure }, position) {
    const { result, pins } = this.props;
    const [solute] = result.outlets[position];
    const factorOf = (run) => (result.by_bed_volumes ? run.bed_volumes_per_h : result.time_factor);
    const [own, ...others] = [result, ...pins].map((run) => ((new Map(run.spans_h).get(solute) ?? 0) * factorOf(run)) / result.time_factor);
    const [wanted, held] = [Math.min(Math.max(own, ...others), FARTHEST * own), this.heldEnds.get(solute) ?? 0];
    if (wanted > held || own < held / FARTHEST) this.heldEnds.set(solute, wanted);
    const end = this.heldEnds.get(solute) * result.time_factor;
    const { data, layout } = structuredClone(figure);
    for (const trace of data) if (trace.meta === "limit") trace.x = [0, end];
    layout.xaxis.range = [0, end];
    const [isLog, ownTop] = [layout.yaxis.type === "log", layout.yaxis.range[1]];
    for (const pin of pins) {
      const at = pin.outlets.findIndex(([name]) => name === solute);
      if (at < 0 || !factorOf(pin)) continue;
      // Another case may weigh the solute on another basis.
      const scale = (result.outlet_factors[position] * result.molar_masses[position]) / pin.molar_masses[at];
      const [x, y] = [pin.time_h.map((time) => time * factorOf(pin)), pin.outlets[at][1].map((level) => level * scale)];
      data.push({ x, y, name: plain(pin.name), mode: "lines", line: { ...pin.line, width: 2.2 } });
      Object.assign(data[0], { name: "Now", showlegend: true });
      const top = 1.05 * y.reduce((a, b, point) => (x[point] <= end ? Math.max(a, b) : a));
      const reach = isLog ? Math.min(Math.log10(top), ownTop + 1) : Math.min(top, FARTHEST * ownTop);
      layout.yaxis.range[1] = Math.max(layout.yaxis.range[1], reach);
    }
    return { title, figure: { data, layout } };
  }

  render({ result }) {
    return grid("plots", result.plots.map((plot, position) => (position < result.outlets.length ? this.withPins(plot, position) : plot)));
  }
}

export class Fronts extends Component {
  frame = null; // null follows the lifetime
  playing = null;

  get shown() {
    const { labels, shown } = this.props.result.fronts;
    return Math.min(this.frame ?? shown, labels.length - 1);
  }

  pause() {
    clearInterval(this.playing);
    this.playing = null;
    changed();
  }

  play = () => {
    if (this.playing) return this.pause();
    const isLast = () => this.shown === this.props.result.fronts.labels.length - 1;
    if (this.frame === null || isLast()) this.frame = 0;
    this.playing = setInterval(() => {
      if (!this.props.result.fronts || isLast() || state.view !== "what-if") return this.pause();
      this.frame = this.shown + 1;
      changed();
    }, FRAME_MS);
    changed();
  };

  move = ({ target }) => {
    this.frame = target.valueAsNumber;
    this.pause();
  };

  componentWillUnmount = this.pause;

  render({ result: { fronts, histories } }) {
    if (!fronts) return h("div", { id: "inside" }, null, grid("fronts", histories));
    const frame = this.shown;
    if (this.made?.fronts !== fronts || this.made.frame !== frame) {
      const at = ({ title, figure, frames }) => ({ title, figure: { layout: figure.layout, data: [{ ...figure.data[0], y: frames[frame] }] } });
      this.made = { fronts, frame, plots: fronts.plots.map(at) };
    }
    const label = fronts.labels[frame];
    return h("div", { id: "inside" },
      h("div", { id: "player", class: "actions" },
        h(Button, { id: "play", onClick: this.play, "data-repeats": true }, this.playing ? "Pause" : "Play"),
        h("label", { for: "moment" }, "Inside the units at"),
        h("output", { id: "moment-text", for: "moment", "aria-live": "off" }, label),
        h("input", { id: "moment", type: "range", min: 0, max: fronts.labels.length - 1, step: 1, value: frame, "aria-valuetext": label, onInput: this.move })),
      grid("fronts", this.made.plots));
  }
}
