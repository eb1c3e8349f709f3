import { isElement, type Page } from "./page.ts";

const TEMPLATE_CLOSERS: Record<string, string> = { "{{": "}}", "{%": "%}", "{#": "#}", "<%": "%>", "<?": "?>" };
const FRONT_MATTER = /^(---|\+\+\+)\r?\n.*?\n\1(?:\r?\n|$)/s;

/**
 * Marks with 1 each offset before which whitespace must stay as it is: within a template's tags and front matter,
 * and in a table from which the parser moves text out, since whitespace would go along and show.
 */
export function frozenOffsets(html: string, page: Page): Uint8Array {
  const frozen = new Uint8Array(html.length + 1);
  const frontMatter = FRONT_MATTER.exec(html);
  if (frontMatter !== null) frozen.fill(1, 0, frontMatter[0].length + 1);

  const opener = /\{[{%#]|<[%?]/g;
  const neverClosed = new Set<string>();
  for (let match = opener.exec(html); match !== null; match = opener.exec(html)) {
    if (neverClosed.has(match[0])) continue;
    const close = html.indexOf(TEMPLATE_CLOSERS[match[0]], opener.lastIndex);
    if (close < 0) neverClosed.add(match[0]);
    else {
      frozen.fill(1, match.index + 1, close + 2);
      opener.lastIndex = close + 2;
    }
  }

  for (const table of page.tangled) {
    const location = isElement(table) ? table.sourceCodeLocation : undefined;
    if (location) frozen.fill(1, location.startOffset, location.endOffset + (location.endTag ? 0 : 1));
  }
  return frozen;
}
