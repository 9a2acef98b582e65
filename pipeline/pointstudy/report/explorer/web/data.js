// The study's numbers, as contents.py and packing.py wrote them.

async function unpacked(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** Gives each array by its name, and joins its bytes when it is first asked for. */
function arrayReader(lengths, bytes) {
  const places = new Map();
  const made = new Map();
  let start = 0;
  for (const [name, length] of lengths) {
    places.set(name, { start, length });
    start += 8 * length;
  }
  return (name) => {
    if (places.has(name) && !made.has(name)) {
      const { start, length } = places.get(name);
      const joined = new Uint8Array(8 * length);
      for (let plane = 0; plane < 8; plane++) {
        for (let k = 0; k < length; k++) joined[8 * k + plane] = bytes[start + plane * length + k];
      }
      made.set(name, new Float64Array(joined.buffer));
    }
    return made.get(name);
  };
}

/** Something that rows differ in. `codes` holds each row's position among the `levels`. */
function dimension(name, values, positions) {
  const levels = [...new Set(values)];
  const isNumeric = levels.every((level) => typeof level !== "string");
  if (isNumeric) levels.sort((a, b) => (a === null) - (b === null) || a - b);
  const places = new Map(levels.map((level, k) => [level, k]));
  const codes = Int32Array.from(positions, (position) => places.get(values[position]));
  return { name, levels, isNumeric, codes, of: (row) => levels[codes[row]] };
}

async function loadStudy() {
  const study = await (await unpacked("description")).json();
  const bytes = new Uint8Array(await (await unpacked("numbers")).arrayBuffer());
  const array = arrayReader(study.arrays, bytes);
  const keys = study.keys.map(([key, values]) => dimension(key, values, array("scenario")));
  const dimensions = [
    ...keys,
    dimension("n", study.sizes, array("n")),
    dimension("method", study.methods, array("method")),
    dimension("parameter", study.parameters, array("parameter")),
    dimension("scenario", study.scenarios, array("scenario")),
  ];
  return {
    ...study,
    array,
    keys,
    rows: array("scenario").length,
    dimensions: new Map(dimensions.map((each) => [each.name, each])),
    /** The dimensions that name a row. The scenario's number only repeats its keys. */
    naming: dimensions.slice(0, -1),
  };
}

/** A measure's value, error, count and dominance by row, or null if it has none at this trim. */
function measureOf(study, name, trim) {
  const position = study.trims.findIndex(([each]) => each === trim);
  const [value, mcse, used, dominated] = ["value", "mcse", "used", "dominated_by"].map((part) =>
    study.array(`${name}/${position}/${part}`),
  );
  if (!value) return null;
  const text = (row) => withError(value[row], mcse[row]) + (dominated[row] ? " †" : "");
  return { value, mcse, used, dominated, text };
}

/** One row's part of the sketch of the distributions. A curve has none. */
function sketchOf(study, name, row) {
  const all = study.array(name);
  const width = all.length / study.sketched;
  const own = row < study.sketched ? all.slice(row * width, (row + 1) * width) : [];
  return [...own].filter((number) => !Number.isNaN(number));
}

function levelName(dimension, level, digits = 6) {
  const isSelfEvident = ["method", "parameter"].includes(dimension.name);
  return (isSelfEvident ? "" : `${dimension.name} = `) + levelText(level, digits);
}

function rowName(study, row) {
  const telling = study.naming.filter((each) => each.name !== "n" || each.levels.length > 1);
  return telling
    .filter((each) => each.of(row) !== null)
    .map((each) => levelName(each, each.of(row)))
    .join(", ");
}
