import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { UsageError } from "../../../../src/core/base/errors/errors.ts";
import { formatHtml } from "../../../../src/core/xml/format/html/format-html.ts";

const FIXTURES = new URL("../../../../fixtures/html/", import.meta.url);

it.each([
  ["blocks", "<main><h2>A</h2><p>b <i>c</i></p></main>", "<main>\n  <h2>A</h2>\n  <p>b <i>c</i></p>\n</main>\n"],
  ["text beside a block", "<div>a<hr>b</div>", "<div>\n  a\n  <hr>\n  b\n</div>\n"],
  ["omitted end tags", "<dl><dt>a<dd>b</dl>", "<dl>\n  <dt>a\n  <dd>b\n</dl>\n"],
  ["an implied tbody", "<table><tr><td>a</table>", "<table>\n  <tr>\n    <td>a\n</table>\n"],
  ["rows without a table", "<tr><td>a</td></tr>", "<tr>\n  <td>a</td>\n</tr>\n"],
  ["comments", "<div><!-- <p> --><p>a</p></div>", "<div>\n  <!-- <p> -->\n  <p>a</p>\n</div>\n"],
  ["tags as written", "<DIV A='>' b=c><P>&copy</DIV >", "<DIV A='>' b=c>\n  <P>&copy\n</DIV >\n"],
  ["a page with no html tag", "<!doctype html><title>a</title><p>b", "<!doctype html>\n<title>a</title>\n<p>b\n"],
  ["lines of text", "<div><p>a\n          b</p></div>", "<div>\n  <p>a\n    b</p>\n</div>\n"],
  ["a loop", "<ul>{{#a}}<li>{{b}}</li>{{/a}}</ul>", "<ul>\n  {{#a}}\n  <li>{{b}}</li>\n  {{/a}}\n</ul>\n"],
  ["a byte-order mark and CRLF", "\uFEFF<div>\r\n<hr></div>", "\uFEFF<div>\r\n  <hr>\r\n</div>\r\n"],
  ["nothing", " \n", ""],
])("lays out %s", (_, html, expected) => expect(formatHtml(html)).toBe(expected));

it.each([
  ["inline content", "<p>a<b>b</b><img> <a href=x>c</a>,<br><input><button>d</button></p>"],
  ["pre", "<pre>\n a<div>\n   b</div></pre>"],
  ["textarea", "<textarea>\n <p>a</p><p>\n</textarea>"],
  ["script", "<script>\n   if (a<b) c(`\n   <p>`)</script>"],
  ["style", "<style>\n     a { b: c }</style>"],
  ["SVG", '<svg><g><path d="M0\n   0"/><text>a</text></g></svg>'],
  ["custom elements", "<my-a><my-b>a</my-b><my-b>b</my-b></my-a>"],
  ["a template's expression", "<p>{{ f('a\n      b') }}</p>"],
  ["PHP that prints", "<p><?= $price ?><?php echo $unit; ?></p>"],
  ["blocks styled inline", '<div><p style="display:inline">a</p><p class="d-inline">b</p></div>'],
  ["blocks that keep whitespace", '<div style="white-space: pre-line"><p>a</p><p>b</p></div>'],
  ["text around a hidden block", "<div>a<div hidden>b</div>c</div>"],
  ["blocks in an option", "<option><div>a</div>b</option>"],
  ["a table with stray text", "<table>a<tr><td>b</td></tr>c</table>"],
])("leaves %s alone", (_, html) => expect(formatHtml(html)).toBe(`${html}\n`));

it("follows the page's own style sheet", () => {
  const output = formatHtml("<style>nav li{display:inline}</style><nav><li>a<li>b</nav><ul><li>c<li>d</ul>");
  expect(output).toContain("<li>a<li>b");
  expect(output).toContain("<li>c\n  <li>d");
});

it("refuses a page whose unclosed elements a browser would copy without end", () => {
  const page = (count) => Array.from({ length: count }, (_, k) => `<p><font size=${k}>x`).join("");
  expect(formatHtml(page(50)).replaceAll("\n", "")).toBe(page(50));
  expect(() => formatHtml(page(4000))).toThrow(expect.objectContaining({ code: "too-deep", line: 1 }));
});

describe("options", () => {
  it.each([
    [{ indent: 4 }, "<div>\n    <p>a</p>\n</div>\n"],
    [{ indent: "\t", prefix: " " }, " <div>\n \t<p>a</p>\n </div>\n"],
    [{ eol: "crlf" }, "<div>\r\n  <p>a</p>\r\n</div>\r\n"],
    [{ minify: true }, "<div><p>a</p></div>\n"],
  ])("%j", (options, expected) => expect(formatHtml("<div>\n <p>a</p></div>", options)).toBe(expected));

  it("are checked, as is the input", () => {
    expect(() => formatHtml("<p>", { indent: -1 })).toThrow(UsageError);
    expect(() => formatHtml(Buffer.from("<p>"))).toThrow(UsageError);
  });
});

it.each(readdirSync(FIXTURES))("%s changes only in whitespace, and only once", (name) => {
  const html = readFileSync(new URL(name, FIXTURES), "utf8");
  const output = formatHtml(html);
  expect(output.replace(/[ \n]/g, "")).toBe(html.replace(/[ \n]/g, ""));
  expect(formatHtml(output)).toBe(output);
});

it("takes a page of any depth", () => {
  expect(formatHtml("<div>".repeat(10_000), { indent: 0 })).toBe("<div>\n".repeat(10_000));
});
