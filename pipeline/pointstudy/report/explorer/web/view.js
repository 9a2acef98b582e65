// The view: every choice of the reader's. It lives in the address, after the #.

const MOST_LEVELS_TICKED = 12;
const MOST_POINTS_AT_FIRST = 4000;
const ROLES = ["x", "colour", "panels", "rows"];
const ALL = "";

const hasRange = (each) => each.isNumeric && each.levels.length > MOST_LEVELS_TICKED;
const varyingDimensions = (study) => [...study.dimensions.values()].filter((d) => d.levels.length > 1);

/** The parameters that have a measure, in the study's order. */
function parametersWith(study, name) {
  const { value } = measureOf(study, name, 0);
  const parameter = study.dimensions.get("parameter");
  const codes = new Set(parameter.codes.filter((_, row) => !Number.isNaN(value[row])));
  return parameter.levels.filter((_, code) => codes.has(code));
}

/** Where each dimension goes unless the reader says otherwise. */
function usualRoles(study) {
  const keys = [...study.keys].sort((a, b) => b.levels.length - a.levels.length);
  const sizes = study.sizes.length;
  const isWide = keys.length > 0 && (sizes === 1 || keys[0].levels.length > MOST_LEVELS_TICKED);
  const x = isWide ? keys[0].name : sizes > 1 ? "n" : "method";
  const others = [...keys, study.dimensions.get("n")].filter(
    (each) => each.name !== x && each.levels.length > 1 && each.levels.length <= 4,
  );
  return {
    x,
    colour: study.methods.length > 1 || x === "method" ? "method" : (others.shift()?.name ?? ""),
    panels: "",
    rows: others[0]?.name ?? "",
  };
}

/** Read a view. Whatever the address leaves out, or gets wrong, takes its usual value. */
function readView(study, address) {
  const given = new URLSearchParams(address.replace(/^#/, ""));
  const among = (name, known, usual) => (known.includes(given.get(name)) ? given.get(name) : usual);
  const measure = among("measure", study.measures.map((each) => each.name), study.firstMeasure);
  const parameters = parametersWith(study, measure);
  const showsAll = parameters.length <= 6 && study.rows <= MOST_POINTS_AT_FIRST;
  const trim = Number(given.get("trim"));
  const view = {
    measure,
    parameter: among("parameter", [ALL, ...parameters], showsAll ? ALL : parameters[0]),
    trim: measureOf(study, measure, trim) ? trim : 0,
    hidden: new Map(),
    ranges: new Map(),
  };
  const usual = usualRoles(study);
  const names = [...study.dimensions.keys()];
  for (const role of ROLES) view[role] = among(role, role === "x" ? names : ["", ...names], usual[role]);
  const isOn = (name, usually) => among(name, ["0", "1"], usually ? "1" : "0") === "1";
  view.logx = isOn("logx", study.logKeys.includes(view.x));
  view.logy = isOn("logy", study.measures.find((each) => each.name === measure).isLog);
  view.bars = isOn("bars", true);
  for (const { name } of study.dimensions.values()) {
    if (given.has(`hide.${name}`)) view.hidden.set(name, new Set(given.getAll(`hide.${name}`)));
    const ends = ["from", "to"].map((end) => Number.parseFloat(given.get(`${end}.${name}`)));
    if (!ends.every(Number.isNaN)) view.ranges.set(name, ends);
  }
  view.cell = given.has("cell") ? rowAt(study, given.get("cell")) : -1;
  return view;
}

/** A row by what it holds, so that an address still works once the study has grown. */
function cellAddress(study, row) {
  const place = ["scenario", "n", "method", "parameter"].map((name) => study.dimensions.get(name));
  return JSON.stringify(place.map((each) => each.of(row)));
}

function rowAt(study, address) {
  for (let row = 0; row < study.rows; row++) if (cellAddress(study, row) === address) return row;
  return -1;
}

function addressOf(study, view) {
  const given = new URLSearchParams();
  for (const name of ["measure", "parameter", ...ROLES, "trim"]) given.set(name, view[name]);
  for (const name of ["logx", "logy", "bars"]) {
    if (view[name] !== undefined) given.set(name, Number(view[name]));
  }
  for (const [name, levels] of view.hidden) {
    for (const level of levels) given.append(`hide.${name}`, level);
  }
  for (const [name, ends] of view.ranges) {
    ["from", "to"].forEach((end, k) => Number.isNaN(ends[k]) || given.set(`${end}.${name}`, ends[k]));
  }
  if (view.cell >= 0) given.set("cell", cellAddress(study, view.cell));
  return `#${given}`;
}

/** The rows that pass the filters, whether or not they have a value. */
function chosenRows(study, view) {
  const tests = [...study.dimensions.values()].map(({ name, levels, codes }) => {
    const [from, to] = view.ranges.get(name) ?? [];
    const passes = levels.map(
      (level) =>
        !view.hidden.get(name)?.has(String(level)) &&
        !(view.ranges.has(name) && (level === null || level < from || level > to)) &&
        (name !== "parameter" || view.parameter === ALL || level === view.parameter),
    );
    return (row) => passes[codes[row]];
  });
  return [...Array(study.rows).keys()].filter((row) => tests.every((test) => test(row)));
}
