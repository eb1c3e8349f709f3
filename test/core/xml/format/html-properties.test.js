import fc from "fast-check";
import { parse, parseFragment } from "parse5";
import { describe, expect, it } from "vitest";
import { formatHtml } from "../../../../src/core/xml/format/html/format-html.ts";
import { anyHtml, startsWithTablePart } from "./html-arbitraries.js";

const RAW = new Set(["pre", "textarea", "script", "style", "title", "svg", "math"]);
const squeezed = (text) => text.replace(/[ \t\r\n]/g, "");

/** A tree as text, without the whitespace that formatting may change. */
function outline(node, raw = false) {
  if (node.nodeName === "#text") return raw ? node.value : squeezed(node.value);
  if (node.nodeName === "#comment") return `<!--${node.data}-->`;
  const children = (node.content ?? node).childNodes ?? [];
  const content = children.map((child) => outline(child, raw || RAW.has(node.nodeName))).join("");
  return `<${node.nodeName} ${JSON.stringify(node.attrs)}>${content}</>`;
}

const treeOf = (html) => outline(startsWithTablePart(html) ? parseFragment(html) : parse(html));

describe.each([{}, { minify: true }, { indent: "\t", eol: "crlf" }])("any HTML, formatted with %j", (options) => {
  const holds = (check) =>
    fc.assert(
      fc.property(anyHtml, (html) => void check(html, formatHtml(html, options))),
      { seed: 7, numRuns: 500 },
    );

  it("differs only in whitespace", () => holds((html, output) => expect(squeezed(output)).toBe(squeezed(html))));

  it("has the same tree", () => holds((html, output) => expect(treeOf(output)).toBe(treeOf(html))));

  it("does not change again", () => holds((_, output) => expect(formatHtml(output, options)).toBe(output)));
});
