async function drawPlot(holder, figure) {
  const buttons = [["toImage", "zoom2d", "pan2d", "autoScale2d", "resetScale2d"]];
  const drawn = Boolean(holder.data);
  await Plotly.react(holder, figure.data, figure.layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  const finish = () => {
    makeRoomForLegend(holder);
    letScale(holder);
  };
  if (!drawn) holder.on("plotly_afterplot", finish);
  finish();
}

// With a view box, a printer can shrink the drawing to its page.
function letScale(holder) {
  for (const drawing of holder.querySelectorAll(".main-svg")) {
    const [width, height] = ["width", "height"].map((size) => drawing.getAttribute(size));
    drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
    holder.style.setProperty("--shape", `${width} / ${height}`);
  }
}

// Plotly takes the legend's room from the plot, which a long legend would squeeze flat.
function makeRoomForLegend(holder) {
  const height = `${Math.round(holder.querySelector(".legend .bg")?.getAttribute("height") ?? 0)}px`;
  if (holder.offsetWidth && height !== (holder.style.getPropertyValue("--legend") || "0px")) {
    holder.style.setProperty("--legend", height);
    Plotly.relayout(holder, { autosize: true });
  }
}

// biome-ignore lint/correctness/noUnusedVariables: the reports and the page call it
function drawPlots(root) {
  for (const holder of root.querySelectorAll(".plot")) drawPlot(holder, JSON.parse(holder.nextElementSibling.textContent));
}
