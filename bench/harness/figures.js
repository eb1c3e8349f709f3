const orDash = (format) => (value) => (Number.isFinite(value) ? format(value) : "–");

export const whole = orDash((value) => Math.round(value).toLocaleString("en-US"));
/** Two significant digits: from run to run, a third is noise. */
export const number = orDash((value) => (value >= 9.95 ? whole(Number(value.toPrecision(2))) : value.toPrecision(2)));
export const times = orDash((value) => `${number(value)}×`);
export const percent = orDash((share) => `${(100 * share).toFixed(1)}%`);
export const size = orDash((bytes) => {
  const [unit, name] = bytes >= 995e6 ? [1e9, "GB"] : bytes >= 995e3 ? [1e6, "MB"] : [1e3, "KB"];
  return `${Number((bytes / unit).toPrecision(2))} ${name}`;
});

/** A Markdown table, padded so that it reads in a terminal too. The first `textColumns` are aligned left. */
export function table(header, rows, textColumns) {
  const widths = header.map((title, i) => Math.max(4, title.length, ...rows.map((row) => row[i].length)));
  const pad = (cell, i) => (i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  const rule = widths.map((width, i) => (i < textColumns ? "-" : ":").padStart(width, "-"));
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}
