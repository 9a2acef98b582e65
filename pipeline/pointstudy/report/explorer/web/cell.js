// One cell: its measures, its distribution, and the replicates that went worst.

function smallLayout(title, across, up, shapes) {
  const axis = (text) => ({
    title: { text: plain(text), standoff: 4 },
    showline: true,
    linecolor: GREY,
    zeroline: false,
    gridcolor: "#eef0f2",
    exponentformat: "e",
  });
  return {
    title: { text: title, font: { size: 13 } },
    height: 280,
    font: FONT,
    margin: { l: 60, r: 10, t: 34, b: 44 },
    xaxis: axis(across),
    yaxis: axis(up),
    bargap: 0.04,
    showlegend: false,
    dragmode: false,
    shapes,
  };
}

function drawDistribution(study, row) {
  const sketch = (name) => sketchOf(study, name, row);
  const name = shortened(study.dimensions.get("parameter").of(row), 30);
  const [counts, [low, high], [middle, spread]] = [sketch("counts"), sketch("ends"), sketch("line")];
  const truth = study.array("truth")[row];
  const dashed = { color: "#1d2329", width: 1, dash: "dash" };
  const width = (high - low) / counts.length || 1;
  const start = high > low ? low : low - width / 2;
  const bars = { type: "bar", x: counts.map((_, k) => start + (k + 0.5) * width), y: counts, marker: { color: COLOURS[0] } };
  const atTruth = { type: "line", yref: "paper", x0: truth, x1: truth, y0: 0, y1: 1, line: dashed };
  const histogram = smallLayout("All estimates", name, "fits", Number.isNaN(truth) ? [] : [atTruth]);
  const scores = sketch("scores");
  const ends = [scores[0], scores.at(-1)];
  const normal = { x: ends, y: ends.map((z) => middle + spread * z), mode: "lines", line: dashed, hoverinfo: "skip" };
  const points = { x: scores, y: sketch("quantiles"), mode: "markers", marker: { color: COLOURS[0], size: 5 }, hoverinfo: "x+y" };
  const qq = smallLayout("Normal QQ plot", "normal quantile", name, []);
  const sized = (id, layout) => ({ ...layout, width: byId(id).clientWidth });
  Plotly.react("histogram", [bars], sized("histogram", histogram), PLOT_OPTIONS);
  Plotly.react("qq", [normal, points], sized("qq", qq), PLOT_OPTIONS);
  const used = measureOf(study, "mean", 0).used[row];
  const outside = used - counts.reduce((sum, count) => sum + count);
  byId("caption").textContent = [
    Number.isNaN(truth) ? "" : `The histogram's dashes mark the truth, ${levelText(truth)}.`,
    outside ? `It leaves out ${counted(outside, "far estimate")}, which the QQ plot reaches.` : "",
    "The QQ plot's dashes are the normal distribution with the same median and quartile range.",
  ].join(" ");
}

function replayCommand(study, row, replicate) {
  const [scenario, n] = ["scenario", "n"].map((name) => study.dimensions.get(name).of(row));
  const method = study.quotedMethods[study.array("method")[row]];
  return `${study.replay} --scenario ${scenario} --n ${n} --replicate ${replicate} --method=${method}`;
}

function replicateLine(study, row, replicate, outcome) {
  const cells = [String(replicate), outcome].map((text) => element("td", { textContent: text }));
  if (study.replay) {
    const command = element("code", { textContent: replayCommand(study, row, replicate) });
    const copy = element("button", { type: "button", textContent: "Copy" });
    copy.onclick = () => {
      getSelection().selectAllChildren(command);
      navigator.clipboard?.writeText(command.textContent).catch(() => {}); // it is selected anyway
    };
    cells.push(element("td", {}, command), element("td", {}, copy));
  }
  return element("tr", {}, ...cells);
}

function showCell(study, view) {
  const row = view.cell;
  byId("cell").hidden = row < 0;
  if (row < 0) return;
  byId("cell-name").textContent = rowName(study, row);
  const entries = study.measures.flatMap(({ name, title }) => {
    const measure = measureOf(study, name, 0);
    if (Number.isNaN(measure.value[row])) return [];
    const pair = [element("dt", { textContent: title }), element("dd", { textContent: measure.text(row) })];
    return [element("div", {}, ...pair)];
  });
  byId("cell-measures").replaceChildren(...entries);
  const estimates = sketchOf(study, "worst_estimates", row);
  byId("distribution").hidden = !estimates.length;
  if (estimates.length) drawDistribution(study, row);
  const lines = [
    ...sketchOf(study, "worst", row).map((replicate, k) => [replicate, levelText(estimates[k], 4)]),
    ...sketchOf(study, "first_failed", row).map((replicate) => [replicate, "the first to fail"]),
  ];
  byId("replicates").hidden = !lines.length;
  byId("worst").replaceChildren(...lines.map((line) => replicateLine(study, row, ...line)));
}
