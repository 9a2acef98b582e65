// Numbers and labels as text. A label only ever enters the page as text, never as markup.

const DOMINANCE = ["", "few_fits", "boundary"];

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Text for plotly, which would read tags in it. */
function plain(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function shortened(text, length) {
  const letters = [...text];
  if (letters.length <= length) return text;
  const half = Math.floor(length / 2);
  return `${letters.slice(0, half).join("")}…${letters.slice(1 - half).join("")}`;
}

function levelText(level, digits = 6) {
  if (level === null || Number.isNaN(level)) return "–";
  return typeof level === "number" ? String(Number(level.toPrecision(digits))) : level;
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A value to the second digit of its error, with that error in brackets, as in the report. */
function withError(value, mcse) {
  if (!(Number.isFinite(value + mcse) && mcse > 1e-12 * Math.abs(value))) {
    return levelText(value, 3) + (Number.isFinite(value + mcse) ? " (0)" : "");
  }
  const powerOf = (number) => Number(number.toExponential(1).split("e")[1]);
  const decimals = 1 - powerOf(mcse);
  const power = powerOf(Math.max(Math.abs(value), mcse));
  const isPlain = (decimals <= 6 || power >= -2) && power < 6;
  const text = (number) => {
    if (!isPlain) return `${(number / 10 ** power).toFixed(decimals + power)}e${power}`;
    const unit = 10 ** -decimals;
    return (Math.round(number / unit) * unit).toFixed(Math.max(decimals, 0));
  };
  return `${text(value)} (${text(mcse)})`;
}

/** A field of a CSV file. Text that a spreadsheet would run gets an apostrophe. */
function csvField(value) {
  if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : String(value);
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name, type, content) {
  const address = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
