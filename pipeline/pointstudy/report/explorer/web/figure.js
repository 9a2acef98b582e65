// The main figure. Series differ in their symbol as well as their colour.

// Paul Tol's colours, as in the report's figures
const COLOURS = [
  "#0077BB", "#EE7733", "#009988", "#CC3311", "#AA4499",
  "#999933", "#332288", "#33BBEE", "#882255", "#555555",
];
const SYMBOLS = [
  "circle", "square", "triangle-up", "diamond", "triangle-down", "cross",
  "triangle-left", "x", "triangle-right", "hexagon", "star",
];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const GREY = "#8a8f98";
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1d2329" };
const PLOT_OPTIONS = { displayModeBar: false, typesetMath: false, showTips: false };
const MOST_PANELS = 24;
const MOST_LINES = 12;
const BANDS = 5;

/** Each row's group in a dimension. Many numbers are put into a few bands. */
function grouping(dimension) {
  if (!dimension) return { of: () => 0, name: () => "" };
  const { levels, codes } = dimension;
  if (!hasRange(dimension)) {
    return { of: (row) => codes[row], name: (code) => levelName(dimension, levels[code]) };
  }
  const known = levels.filter((level) => level !== null);
  const bandOf = (code) => Math.floor((code * BANDS) / known.length);
  const name = (band) => {
    const own = known.filter((_, code) => bandOf(code) === band).map((level) => levelText(level, 3));
    return own.length ? `${dimension.name} ${own[0]} to ${own.at(-1)}` : `no ${dimension.name}`;
  };
  return { of: (row) => bandOf(codes[row]), name };
}

/** The rows by a numeric key, in the order of the keys. */
function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return [...groups].sort(([a], [b]) => a - b);
}

function panelsOf(study, view, rows) {
  const names = [view.rows, view.panels];
  const parameter = study.dimensions.get("parameter");
  const isPlaced = ROLES.some((role) => view[role] === "parameter");
  if (!isPlaced && new Set(rows.map(parameter.of)).size > 1) names.push("parameter");
  let panels = [{ titles: [], rows, across: 1 }];
  for (const name of new Set(names.filter(Boolean))) {
    const groups = grouping(study.dimensions.get(name));
    const across = new Set(rows.map(groups.of)).size;
    panels = panels.flatMap((panel) =>
      grouped(panel.rows, groups.of).map(([code, own]) => ({
        titles: [...panel.titles, groups.name(code)],
        rows: own,
        across,
      })),
    );
  }
  return panels;
}

/** Where rows lie along x. Series at one place are moved apart, so that none hides another. */
function horizontal(study, view, rows, colours) {
  const dimension = study.dimensions.get(view.x);
  const codes = [...new Set(rows.map((row) => dimension.codes[row]))].sort((a, b) => a - b);
  const levels = codes.map((code) => dimension.levels[code]);
  const isLog = dimension.isNumeric && view.logx && levels.every((level) => level > 0);
  const places = dimension.isNumeric ? levels.map((v) => (isLog ? Math.log10(v) : v)) : [...codes.keys()];
  const gap = Math.min(...places.slice(1).map((place, k) => place - places[k]));
  const step = Number.isFinite(gap) ? gap : 1;
  const series = [...new Set(rows.map(colours.of))].sort((a, b) => a - b);
  const isFew = codes.length <= MOST_LEVELS_TICKED;
  const width = (isFew || !dimension.isNumeric) && view.colour !== view.x ? 0.4 * step : 0;
  const placeOf = new Map(codes.map((code, k) => [code, places[k]]));
  const unlogged = (place) => (isLog ? 10 ** place : place);
  const axis = { type: isLog ? "log" : "linear", zeroline: false, showgrid: false };
  if (isFew || !dimension.isNumeric) {
    axis.tickvals = places.map(unlogged);
    axis.ticktext = levels.map((level) => plain(shortened(levelText(level, 4), 14)));
    axis.range = [places[0] - step / 2, places.at(-1) + step / 2];
  } else {
    Object.assign(axis, ticksFor(levels, isLog));
  }
  const of = (row) => {
    const shift = (series.indexOf(colours.of(row)) + 0.5) / series.length - 0.5;
    return unlogged(placeOf.get(dimension.codes[row]) + width * shift);
  };
  return { of, axis, isLog, isNumeric: dimension.isNumeric };
}

/** The runs of rows that differ only along x, which a line may join. */
function runsOf(study, view, rows) {
  const others = study.naming.filter((each) => each.name !== view.x);
  const runs = new Map();
  for (const row of rows) {
    const key = others.map((each) => each.codes[row]).join();
    if (!runs.has(key)) runs.set(key, []);
    runs.get(key).push(row);
  }
  return runs.size <= MOST_LINES ? [...runs.values()] : [];
}

/** The lines, the bars and the points of one series in one panel. */
function seriesTraces(study, view, rows, { measure, x, style, shared, size }) {
  const { value, mcse, dominated } = measure;
  const color = COLOURS[style % COLOURS.length];
  const symbol = SYMBOLS[style % SYMBOLS.length];
  const path = (parts, line) => ({
    ...shared,
    x: parts.flatMap((part) => [...part.map(([across]) => across), null]),
    y: parts.flatMap((part) => [...part.map(([, up]) => up), null]),
    mode: "lines",
    line: { color, ...line },
    hoverinfo: "skip",
    showlegend: false,
  });
  const bar = (row) => {
    // On a log scale the lower end comes from the error of the logarithm, and stays above zero.
    const fall = 2 * mcse[row];
    const low = view.logy ? value[row] * Math.exp(-fall / value[row]) : value[row] - fall;
    return [low, value[row] + fall].map((end) => [x.of(row), end]);
  };
  const runs = x.isNumeric ? runsOf(study, view, rows) : [];
  const lines = runs.map((run) => run.map((row) => [x.of(row), value[row]]));
  const points = {
    ...shared,
    x: rows.map(x.of),
    y: rows.map((row) => value[row]),
    customdata: rows,
    hovertext: rows.map((row) => `<b>${measure.text(row)}</b><br>${plain(shortened(rowName(study, row), 90))}`),
    hoverinfo: "text",
    mode: "markers",
    marker: { color, size, symbol: rows.map((row) => (dominated[row] ? `${symbol}-open` : symbol)) },
    showlegend: false,
  };
  return [
    path(lines, { width: 1, dash: DASHES[style % DASHES.length] }),
    path(view.bars ? rows.filter((row) => Number.isFinite(mcse[row])).map(bar) : [], { width: 1 }),
    points,
  ];
}

/** Few and plain labels for an axis that holds these values. */
function ticksFor(values, isLog) {
  const ticks = { nticks: 6, exponentformat: "e" };
  if (!isLog) return ticks;
  const decades = Math.log10(values.reduce((a, b) => Math.max(a, b)) / values.reduce((a, b) => Math.min(a, b)));
  const steps = decades > 2 ? { dtick: Math.ceil(decades / 5) } : decades > 0.5 ? { dtick: "D2" } : {};
  return { ...ticks, ...steps, tickformat: ".3~g", minorloglabels: "complete" };
}

/** The room of a legend above the panels, in pixels. */
function legendHeight(names, width) {
  const widest = 50 + 7 * Math.max(0, ...names.map((name) => name.length));
  return names.length ? 10 + 20 * Math.ceil(names.length / Math.max(1, Math.floor(width / widest))) : 0;
}

/** Each panel's place as shares of the plot, and the size of the whole. */
function arrangement(panels, width, x, above) {
  const fitting = Math.max(1, Math.floor(width / 270));
  const across = Math.min(panels[0].across > 1 ? panels[0].across : panels.length, fitting);
  const down = Math.ceil(panels.length / across);
  const isSlanted = x.axis.ticktext?.join("").length * 9 > width / across - 60;
  const [left, top, bottom] = [62, 26, isSlanted ? 95 : 45];
  const tall = top + bottom + (down === 1 ? 300 : 175);
  const domains = panels.map((_, k) => {
    const [column, line] = [k % across, Math.floor(k / across)];
    return {
      x: [column / across + left / width, (column + 1) / across - 10 / width],
      y: [1 - (line + 1 - bottom / tall) / down, 1 - (line + top / tall) / down],
      isFirst: column === 0,
      letters: Math.floor((width / across - 20) / 7),
    };
  });
  return { domains, height: above + down * tall };
}

/** Which of the chosen rows can be drawn, and why the others cannot. */
function drawable(study, view, measure) {
  const x = study.dimensions.get(view.x);
  const chosen = chosenRows(study, view);
  const valued = chosen.filter((row) => !Number.isNaN(measure.value[row]));
  const finite = valued.filter((row) => Number.isFinite(measure.value[row]));
  const placed = finite.filter((row) => x.of(row) !== null);
  const rows = placed.filter((row) => !view.logy || measure.value[row] > 0);
  const { value: failures } = measureOf(study, "failed", 0);
  const lost = [
    [chosen.filter((row) => failures[row] === 1 && Number.isNaN(measure.value[row])).length, "in which every fit failed"],
    [valued.length - finite.length, "with an infinite value"],
    [finite.length - placed.length, `without a value of ${view.x}`],
    [placed.length - rows.length, "at or below zero, on the log scale"],
  ];
  const notes = lost.filter(([count]) => count).map(([count, why]) => `Not drawn: ${counted(count, "cell")} ${why}.`);
  return { rows: rows.sort((a, b) => x.codes[a] - x.codes[b]), valued, notes };
}

/** The figure for plotly, with the rows that have a value, and notes on what it leaves out. */
function figureOf(study, view, width) {
  const measure = measureOf(study, view.measure, view.trim);
  const { title, ideal } = study.measures.find((each) => each.name === view.measure);
  const { rows, valued, notes } = drawable(study, view, measure);
  if (!rows.length) return { valued, notes: ["There is nothing to draw in this view.", ...notes] };
  const panels = panelsOf(study, view, rows);
  if (panels.length > MOST_PANELS) {
    notes.push(`Only the first ${MOST_PANELS} of ${panels.length} panels are drawn; filter to see others.`);
    panels.length = MOST_PANELS;
  }
  const colours = grouping(study.dimensions.get(view.colour));
  const x = horizontal(study, view, rows, colours);
  if (view.logx && x.isNumeric && !x.isLog) notes.push(`${view.x} is not always positive, so its scale is linear.`);
  if (rows.some((row) => measure.dominated[row])) notes.push("An open symbol or a † marks a value that a few fits, or those on the boundary, make most of.");
  const parameter = study.dimensions.get("parameter");
  const series = view.colour ? grouped(rows, colours.of).map(([code]) => code) : [];
  const names = series.map((code) => shortened(colours.name(code), 36));
  const above = 24 + legendHeight(names, width);
  const { domains, height } = arrangement(panels, width, x, above);
  const estimated = [...new Set(rows.map(parameter.of))];
  const trim = study.trims.find(([each]) => each === view.trim)[1];
  const heading = `${title}${estimated.length === 1 ? ` of ${estimated[0]}` : ""}, ${trim}`;
  const layout = {
    width,
    height,
    font: FONT,
    margin: { l: 0, r: 0, t: above, b: 0 },
    title: { text: plain(heading), x: 0, y: 1, yanchor: "top", pad: { t: 5, l: 2 }, font: { size: 14 } },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    showlegend: true,
    hovermode: "closest",
    dragmode: false,
    hoverlabel: { bgcolor: "#fff", font: FONT },
    annotations: [],
    shapes: [],
  };
  // The legend has traces of its own, since a series' first point may have an open symbol.
  const data = series.map((code, k) => ({
    x: [null],
    y: [null],
    name: plain(names[k]),
    mode: "markers",
    marker: { color: COLOURS[code % COLOURS.length], symbol: SYMBOLS[code % SYMBOLS.length], size: 9 },
  }));
  const scales = new Map();
  panels.forEach((panel, k) => {
    const [suffix, domain] = [k ? k + 1 : "", domains[k]];
    const shared = { xaxis: `x${suffix}`, yaxis: `y${suffix}` };
    const frame = { showline: true, linecolor: GREY, ticks: "outside", ticklen: 3, automargin: false };
    const label = (text) => ({ text: plain(text), standoff: 4 });
    // Panels of one parameter share a scale.
    const own = new Set(panel.rows.map((row) => parameter.codes[row]));
    const scale = [...own].sort().join();
    layout[`xaxis${suffix}`] = { ...frame, ...x.axis, domain: domain.x, anchor: shared.yaxis, title: label(view.x) };
    layout[`yaxis${suffix}`] = {
      ...frame,
      domain: domain.y,
      anchor: shared.xaxis,
      type: view.logy ? "log" : "linear",
      matches: scales.get(scale),
      ...ticksFor(rows.filter((row) => own.has(parameter.codes[row])).map((row) => measure.value[row]), view.logy),
      zeroline: false,
      gridcolor: "#eef0f2",
    };
    if (!scales.has(scale)) scales.set(scale, shared.yaxis);
    const within = { xref: `${shared.xaxis} domain`, yref: `${shared.yaxis} domain` };
    const text = plain(shortened(panel.titles.join(", "), domain.letters));
    if (text) layout.annotations.push({ ...within, text, x: 0.5, y: 1, yanchor: "bottom", showarrow: false });
    if (ideal !== null && (ideal > 0 || !view.logy)) {
      const line = { color: GREY, width: 1, dash: "dash" };
      layout.shapes.push({ type: "line", xref: within.xref, yref: shared.yaxis, x0: 0, x1: 1, y0: ideal, y1: ideal, line });
    }
    const size = panel.rows.length > 300 ? 5 : 8;
    for (const [style, members] of grouped(panel.rows, colours.of)) {
      data.push(...seriesTraces(study, view, members, { measure, x, style, shared, size }));
    }
  });
  return { data, layout, heading, valued, notes };
}
