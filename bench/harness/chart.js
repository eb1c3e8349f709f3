import { whole } from "./figures.js";

const WIDTH = 880;
const MARGIN = 20;
const NAME_WIDTH = 190;
const VALUE_WIDTH = 56;
const TOP = 92;
const ROW = 22;
const BAR = 14;
const FOOTNOTE_LINE = 17;
// The chart has a ground of its own: an image cannot know the colour of the page that shows it.
const STYLE = `
  svg { font: 13px system-ui, -apple-system, "Segoe UI", Helvetica, Arial, sans-serif }
  text { fill: #1f2328 } .ground { fill: #fff; stroke: #d1d9e0 } .faint { fill: #59636e }
  .ours { fill: #0969da } .peer { fill: #818b98 } .idle { fill: #c8d1da } .strong { font-weight: 600 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc } .ground { fill: #0d1117; stroke: #3d444d } .faint { fill: #9198a1 }
    .ours { fill: #4493f8 } .peer { fill: #9198a1 } .idle { fill: #484f58 }
  }
`;

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const label = (x, y, text, attributes = "") => `<text x="${x}" y="${y}" ${attributes}>${escaped(text)}</text>`;

/**
 * Bars of MB/s, on one scale: a panel for each of `panels`, and in each a bar for each of `rows`.
 * A row is `{name, kind, values}`, where `kind` is "ours", "peer", "idle" for a peer that writes no rows,
 * or "heading".
 */
export function drawChart({ title, footnotes, panels, rows }) {
  const footnoteY = (line) => TOP + rows.length * ROW + 22 + line * FOOTNOTE_LINE;
  const height = footnoteY(footnotes.length);
  const panelWidth = Math.floor((WIDTH - 2 * MARGIN - NAME_WIDTH) / panels.length);
  const panelX = (panel) => MARGIN + NAME_WIDTH + panel * panelWidth;
  const largest = Math.max(...rows.flatMap(({ values }) => values));
  const bars = rows.flatMap(({ name, kind, values }, row) => {
    const y = TOP + row * ROW;
    if (kind === "heading") return [label(MARGIN, y + BAR - 2, name, 'class="faint strong"')];
    const weight = kind === "ours" ? 'class="strong"' : "";
    return [
      label(panelX(0) - 12, y + BAR - 2, name, `text-anchor="end" ${weight}`),
      ...values.flatMap((value, panel) => {
        const width = Math.max(1, Math.round((value / largest) * (panelWidth - VALUE_WIDTH)));
        return [
          `<rect class="${kind}" x="${panelX(panel)}" y="${y}" width="${width}" height="${BAR}" rx="2"/>`,
          label(panelX(panel) + width + 6, y + BAR - 2, whole(value), weight),
        ];
      }),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${escaped(title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="ground" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    label(MARGIN, 36, title, 'class="strong" font-size="17"'),
    ...panels.map((name, panel) => label(panelX(panel), TOP - 14, name, 'class="strong"')),
    ...bars,
    ...footnotes.map((text, line) => label(MARGIN, footnoteY(line), text, 'class="faint" font-size="12"')),
    "</svg>\n",
  ].join("\n");
}
