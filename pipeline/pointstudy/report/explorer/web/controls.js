// The controls, which show the view and hand each change to `change`.

function fill(select, choices, chosen) {
  const options = choices.map(([value, text]) => element("option", { value, textContent: text }));
  select.replaceChildren(...options);
  select.value = chosen;
}

function tickBoxes({ name, levels }, change) {
  return levels.map((level) => {
    const box = element("input", { type: "checkbox" });
    box.show = (view) => (box.checked = !view.hidden.get(name)?.has(String(level)));
    box.onchange = () =>
      change((view) => {
        const hidden = view.hidden.get(name) ?? new Set();
        hidden[box.checked ? "delete" : "add"](String(level));
        view.hidden.set(name, hidden);
      });
    return element("label", {}, box, levelText(level));
  });
}

function rangeBoxes({ name, levels }, change) {
  const known = levels.filter((level) => level !== null);
  return ["from", "to"].map((word, end) => {
    const placeholder = levelText(known.at(-end), 4);
    const box = element("input", { type: "number", step: "any", placeholder });
    box.show = (view) => {
      const limit = view.ranges.get(name)?.[end];
      box.value = Number.isFinite(limit) ? limit : "";
    };
    box.onchange = () =>
      change((view) => {
        const ends = view.ranges.get(name) ?? [NaN, NaN];
        ends[end] = box.valueAsNumber;
        view.ranges.set(name, ends);
      });
    return element("label", {}, word, box);
  });
}

function buildControls(study, change) {
  // A new measure or axis takes its own usual scale.
  const resets = { measure: "logy", x: "logx" };
  for (const name of ["measure", "parameter", "trim", ...ROLES]) {
    byId(name).onchange = ({ target }) =>
      change((view) => {
        view[name] = target.value;
        delete view[resets[name]];
      });
  }
  for (const name of ["logx", "logy", "bars"]) {
    byId(name).onchange = ({ target }) => change((view) => (view[name] = target.checked));
  }
  for (const each of varyingDimensions(study)) {
    if (each.name === "scenario" && !hasRange(each)) continue;
    const boxes = (hasRange(each) ? rangeBoxes : tickBoxes)(each, change);
    const legend = element("legend", { textContent: each.name });
    byId("filters").append(element("fieldset", {}, legend, element("div", {}, ...boxes)));
  }
  byId("filtering").hidden = !byId("filters").children.length;
}

function showControls(study, view) {
  const same = (name) => [name, name];
  const parameters = parametersWith(study, view.measure);
  const all = [ALL, parameters.length > 1 ? "all, in panels" : parameters[0]];
  const names = varyingDimensions(study).map((each) => each.name);
  fill(byId("measure"), study.measures.map((each) => [each.name, each.title]), view.measure);
  const hasChoice = parameters.length > 1;
  fill(byId("parameter"), [all, ...(hasChoice ? parameters.map(same) : [])], hasChoice ? view.parameter : ALL);
  fill(byId("trim"), study.trims.filter(([trim]) => measureOf(study, view.measure, trim)), view.trim);
  for (const role of ROLES) {
    const choices = [...new Set([...names, view[role]])].filter(Boolean).map(same);
    fill(byId(role), role === "x" ? choices : [["", "none"], ...choices], view[role]);
  }
  for (const name of ["logx", "logy", "bars"]) byId(name).checked = view[name];
  byId("logx").disabled = !study.dimensions.get(view.x).isNumeric;
  byId("filters").querySelectorAll("input").forEach((box) => box.show(view));
  const active = [...view.hidden.keys(), ...view.ranges.keys()];
  byId("active").textContent = active.length ? ` (on ${[...new Set(active)].join(", ")})` : "";
}
