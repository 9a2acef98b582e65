// The numbers behind the figure, as a table on the page and as a CSV file.

const MOST_ROWS_LISTED = 200;

function showTable(study, view, rows, open) {
  const measure = measureOf(study, view.measure, view.trim);
  const { title } = study.measures.find((each) => each.name === view.measure);
  const heads = [...study.naming.map((each) => each.name), title, "fits used", "failed", ""];
  byId("heads").replaceChildren(...heads.map((text) => element("th", { scope: "col", textContent: text })));
  const lines = rows.slice(0, MOST_ROWS_LISTED).map((row) => {
    const texts = [
      ...study.naming.map((each) => levelText(each.of(row))),
      measure.text(row),
      ...[measure.used, study.array("failed")].map((counts) => counts[row].toLocaleString("en")),
    ];
    const button = element("button", { type: "button", textContent: "Open", onclick: () => open(row) });
    button.setAttribute("aria-label", `Open ${rowName(study, row)}`);
    const cells = texts.map((text) => element("td", { textContent: text }));
    return element("tr", {}, ...cells, element("td", {}, button));
  });
  byId("lines").replaceChildren(...lines);
  const more = rows.length > lines.length ? `the first ${lines.length} of ` : "";
  byId("listed").textContent = `The numbers (${more}${counted(rows.length, "cell")})`;
}

/** The rows under the names of summary.csv's columns. */
function csvOf(study, view, rows) {
  const { value, mcse, used, dominated } = measureOf(study, view.measure, view.trim);
  const failed = study.array("failed");
  const heads = ["measure", "trim", "value", "mcse", "used", "failed", "dominated_by"];
  const lines = rows.map((row) => [
    ...study.naming.map((each) => each.of(row)),
    ...[view.measure, view.trim, value[row], mcse[row], used[row], failed[row], DOMINANCE[dominated[row]]],
  ]);
  const header = [...study.naming.map((each) => each.name), ...heads];
  return [header, ...lines].map((fields) => `${fields.map(csvField).join(",")}\n`).join("");
}
