"use strict";

const PRINT_WIDTH_PX = 900;
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const plots = [...document.querySelectorAll(".plot")];

function shareZoom(plot) {
  const group = plot.dataset.zoomGroup;
  const others = plots.filter((other) => group && other !== plot && other.dataset.zoomGroup === group);
  plot.on("plotly_relayout", () => {
    const range = plot.layout.xaxis?.range;
    for (const other of others) {
      if (String(other.layout.xaxis.range) !== String(range)) Plotly.relayout(other, { "xaxis.range": [...range] });
    }
  });
}

async function draw() {
  for (const plot of plots) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, layout, CONFIG);
    // Lets the browser show each plot as it comes.
    await new Promise((resume) => setTimeout(resume));
  }
  plots.forEach(shareZoom);
  addEventListener("beforeprint", () => plots.forEach((plot) => Plotly.relayout(plot, { width: PRINT_WIDTH_PX })));
  addEventListener("afterprint", () => plots.forEach((plot) => Plotly.relayout(plot, { width: null, autosize: true })));
  document.body.dataset.drawn = plots.length;
}

draw();
