// Start the explorer, and keep the page, the view and the address in step.

/** Let the arrow keys move from point to point, and Enter open the point's cell. */
function stepByKeys(plot, describe, open) {
  let at = -1;
  plot.onkeydown = (event) => {
    const points = (plot.data ?? []).flatMap((trace, curveNumber) =>
      (trace.customdata ?? []).map((row, pointNumber) => ({ trace, row, curveNumber, pointNumber })),
    );
    const startOf = (step) => {
      const traces = [...new Set(points.map((point) => point.trace))];
      const next = traces.at((traces.indexOf(points[at]?.trace) + step) % traces.length);
      return points.findIndex((point) => point.trace === next);
    };
    const moves = {
      ArrowRight: () => at + 1,
      ArrowLeft: () => Math.max(at, 0) - 1,
      ArrowDown: () => startOf(1),
      ArrowUp: () => startOf(-1),
    };
    if (event.key === "Enter" && points[at]) open(points[at].row);
    if (!moves[event.key] || !points.length || event.altKey) return;
    event.preventDefault();
    at = (moves[event.key]() + points.length) % points.length;
    const { trace, row, curveNumber, pointNumber } = points[at];
    Plotly.Fx.hover(plot, [{ curveNumber, pointNumber }], trace.xaxis + trace.yaxis);
    byId("spoken").textContent = describe(row);
  };
}

async function start() {
  const [study, library] = await Promise.all([loadStudy(), unpacked("library")]);
  if (!study.measures.length) throw new Error("the study has no results yet");
  document.head.append(element("script", { textContent: await library.text() }));
  const plot = byId("plot");
  let view, figure, drawn;

  async function show() {
    plot.ariaBusy = "true";
    view = readView(study, location.hash);
    showControls(study, view);
    const state = addressOf(study, { ...view, cell: -1 }) + plot.clientWidth;
    if (state !== drawn) {
      drawn = state;
      figure = figureOf(study, view, plot.clientWidth);
      showTable(study, view, figure.valued, open);
      byId("notes").textContent = figure.notes.join(" ");
      byId("save-svg").disabled = !figure.data;
      plot.ariaLabel = `${figure.heading ?? "An empty figure"}. Arrow keys move between points, and Enter opens one.`;
      if (figure.data) {
        await Plotly.newPlot(plot, figure.data, figure.layout, PLOT_OPTIONS);
        plot.removeAllListeners("plotly_click");
        plot.on("plotly_click", ({ points }) => open(points[0].customdata));
      } else {
        Plotly.purge(plot);
      }
    }
    showCell(study, view);
    plot.ariaBusy = "false";
  }

  function change(edit) {
    edit(view);
    history.pushState(null, "", addressOf(study, view));
    return show();
  }

  async function open(row) {
    await change((own) => (own.cell = row));
    byId("cell").scrollIntoView();
    byId("cell-name").focus({ preventScroll: true });
  }

  async function close() {
    await change((own) => (own.cell = -1));
    plot.focus();
  }

  const fileName = (suffix) => `${study.name}-${view.measure}.${suffix}`;
  byId("save-csv").onclick = () => download(fileName("csv"), "text/csv", csvOf(study, view, figure.valued));
  byId("save-svg").onclick = async () => {
    const { width, height } = figure.layout;
    const svg = await Plotly.toImage(plot, { format: "svg", width, height, imageDataOnly: true });
    download(fileName("svg"), "image/svg+xml", svg);
  };
  byId("close").onclick = close;
  byId("cell").onkeydown = (event) => void (event.key === "Escape" && close());
  buildControls(study, change);
  stepByKeys(plot, (row) => `${rowName(study, row)}: ${measureOf(study, view.measure, view.trim).text(row)}`, open);
  addEventListener("hashchange", show);
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(show, 150);
  });
  byId("rounded").hidden = !study.isRounded;
  await show();
}

start().catch((error) => {
  byId("notes").textContent = `The explorer cannot start: ${error.message}.`;
  byId("plot").ariaBusy = "false";
});
