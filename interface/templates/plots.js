function drawPlot(holder, figure) {
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.react(holder, figure.data, figure.layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

function drawPlots(root) {
  for (const holder of root.querySelectorAll(".plot")) drawPlot(holder, JSON.parse(holder.nextElementSibling.textContent));
}
