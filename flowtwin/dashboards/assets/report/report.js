// Draws a report's figures, as dcc.Graph does in the dashboard.
"use strict";

for (const source of document.querySelectorAll("script.figure")) {
  const { data, layout } = JSON.parse(source.textContent);
  Plotly.newPlot(source.parentElement, data, layout, { displayModeBar: false, responsive: true });
}
