// A Plotly figure, in the page's own text colour.

// Loads Plotly the first time that any chart needs it.
function loadPlotly() {
  window.plotlyLoaded ??= (async () => {
    const response = await fetch(`${solara.rootPath}/static/assets/plotly.min.js`);
    // The parameter hides the page's `define`. If Plotly saw that, it would register itself with
    // the module loader and not as `window.Plotly`.
    new Function("define", await response.text()).call(window);
  })();
  return window.plotlyLoaded;
}

export function render(model, element) {
  const chart = element.appendChild(document.createElement("div"));
  element.classList.add("chart");
  let isDrawPending = false;

  // Draws at most once for each frame of the screen, and only while the chart is visible.
  async function draw() {
    chart.style.height = `${model.content.layout.height}px`;
    if (isDrawPending) return;
    isDrawPending = true;
    await loadPlotly();
    await new Promise(requestAnimationFrame);
    isDrawPending = false;
    if (!chart.clientWidth) return;
    const { data, layout } = structuredClone(model.content);
    layout.font.color = getComputedStyle(element).color;
    layout.width = chart.clientWidth;
    layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8a94a0", activecolor: layout.font.color };
    const config = {
      displaylogo: false,
      displayModeBar: model.state.toolbar ? "hover" : false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"],
      showSendToCloud: false,
    };
    if (model.state.reports_zoom) config.doubleClick = "autosize";
    const isNew = !chart.on;
    window.Plotly.react(chart, data, layout, config);
    if (isNew) chart.on("plotly_relayout", reportZoom);
  }

  function reportZoom(change) {
    if (!model.state.reports_zoom) return;
    if (change["xaxis.autorange"]) model.send({ range: null });
    else if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) {
      model.send({ range: chart.layout.xaxis.range });
    }
  }

  model.onContent = draw;
  model.onState = draw;
  const resizes = new ResizeObserver(draw);
  resizes.observe(element);
  // The theme is a class of the application's element, and it decides the text colour.
  const themes = new MutationObserver(draw);
  themes.observe(document.querySelector(".v-application"), { attributeFilter: ["class"] });
  return () => {
    themes.disconnect();
    resizes.disconnect();
    window.Plotly?.purge(chart);
  };
}
