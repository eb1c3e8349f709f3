import { describe, expect, it } from "vitest";
import { compileXPath } from "../../../src/core/xpath/compile.ts";
import { parseXPath } from "../../../src/core/xpath/parse.ts";
import { ask, faultOf } from "./evaluate.js";
import { MemoryCursor } from "./memory-cursor.js";

const SHOP =
  '<shop xml:lang="en-GB"><!--stock--><?sort name?>' +
  '<item id="a" kind="tea"><name>Assam</name><price>4.50</price></item>' +
  '<item id="b" kind="tea"><name>Sencha</name><price>12</price><see>c a</see></item>' +
  '<item id="c" kind="pot" xml:lang="de"><name>Kanne <i>groß</i></name><price>30.25</price></item></shop>';

const gives = (document, cases, options) =>
  it.each(cases)("%s gives %j", (xpath, expected) => expect(ask(xpath, document, options)).toEqual(expected));

describe("paths", () =>
  gives(SHOP, [
    ["item/name", ["Assam", "Sencha", "Kanne groß"]],
    ["//name/text()", ["Assam", "Sencha", "Kanne "]],
    ["/shop/item[price > 10][1]/@id", ["b"]],
    ["item[1][price > 10]", []],
    ["item[last()]/@*", ["c", "pot", "de"]],
    ["item[1.5]", []],
    ["//name[2]", []],
    ["(//name)[2]", ["Sencha"]],
    ["item[3]/preceding-sibling::item[1]/@id", ["b"]],
    ["(item[3]/preceding-sibling::item)[1]/@id", ["a"]],
    ["//i/ancestor::*[2]/@id", ["c"]],
    ["item[2]/@id/following::name", ["Sencha", "Kanne groß"]],
    ["item[2]/price/preceding::*", ["Assam4.50", "Assam", "4.50", "Sencha"]],
    ["item[2]/@id | item[1]/@id | item[2]/@id", ["a", "b"]],
    ["comment() | processing-instruction('sort')", ["stock", "name"]],
    ["id(//see)/price", ["4.50", "30.25"]],
    ["item[lang('en')]/@id", ["a", "b"]],
    ["item[@kind = current()/item[3]/@kind]/@id", ["c"]],
    ["/..", []],
  ]));

it("precedes what follows the top element with that element", () => {
  expect(ask("name(/comment()/preceding::*)", "<r><a/></r><!--end-->")).toBe("r");
});

describe("values, as XPath 1.0 has them", () =>
  gives(SHOP, [
    ["item/price = 4.5", true],
    ["item/price = '4.5'", false],
    ["item/price != 12", true],
    ["none != 1", false],
    ["none = false()", true],
    ["'10' > '9'", true],
    ["string(item/name)", "Assam"],
    ["item/price + 1", 5.5],
    ["none + 1", Number.NaN],
    ["string(1 div 0)", "Infinity"],
    ["string(0 div 0)", "NaN"],
    ["string(-0)", "0"],
    ["-5 mod 2", -1],
    ["round(2.5)", 3],
    ["round(-2.5)", -2],
    ["number('0x10')", Number.NaN],
    ["number('')", Number.NaN],
    ["substring('12345', 1.5, 2.6)", "234"],
    ["substring('12345', 0 div 0, 3)", ""],
    ["substring('12345', -42, 1 div 0)", "12345"],
    ["substring('a😀b', 2, 1)", "😀"],
    ["string-length('a😀')", 2],
    ["translate('--aaa--', 'abc-', 'ABC')", "AAA"],
    ["normalize-space(' a \n b\u00a0')", "a b\u00a0"],
  ]));

describe("the additions", () =>
  gives(SHOP, [
    ["if (item[4]) then 'many' else item[1]/name", ["Assam"]],
    ["item[if (@kind = 'tea') then price < 5 else true()]/@id", ["a", "c"]],
    ["string-join(item/@id, '|')", "a|b|c"],
    ["string-join(item/@id)", "abc"],
    ["string-join(none, '|')", ""],
    ["upper-case(item[3]/name)", "KANNE GROSS"],
    ["lower-case('ÀB')", "àb"],
    ["item[ends-with(name, 'cha')]/@id", ["b"]],
    ["exists(//see)", true],
    ["exists(tokenize(''))", false],
    ["exists(max(none))", false],
    ["distinct-values(item/@kind)", ["tea", "pot"]],
    ["count(distinct-values(item/@kind))", 2],
    ["min(item/price)", 4.5],
    ["max(item/price)", 30.25],
    ["avg(item[@kind = 'tea']/price)", 8.25],
    ["avg(none)", null],
    ["sum(none)", 0],
    ["max(item/*)", Number.NaN],
    ["item/name/replace(., ' .*', '')", ["Assam", "Sencha", "Kanne"]],
    ["item/concat(position(), '/', last(), @id)", ["1/3a", "2/3b", "3/3c"]],
    ["sum(item/number(price * 2))", 93.5],
    ["tokenize(' a  b ')", ["a", "b"]],
    ["tokenize('a,,b,', ',')", ["a", "", "b", ""]],
    ["tokenize('a,,b,', ',')[. != ''][last()]", ["b"]],
    ["tokenize('a1b', '(\\d)')", ["a", "b"]],
    ["item[@id = tokenize('c a')]/@id", ["a", "c"]],
  ]));

describe("regular expressions", () =>
  gives(SHOP, [
    ["matches('Tea', '^tea$')", false],
    ["matches('Tea', '^tea$', 'i')", true],
    ["matches('a\nb', 'a.b')", false],
    ["matches('a\nb', 'a.b', 's')", true],
    ["matches('a\nb', '^b', 'm')", true],
    ["matches('ab', 'a b', 'x')", true],
    ["matches('ab', '.', 'q')", false],
    ["matches('😀', '^.$')", true],
    ["matches('é', '^\\w$')", true],
    ["matches('a-b', '^[\\w-]+$')", true],
    ["matches('a:b.1', '^\\i\\c*$')", true],
    ["replace('abcde', '[a-z-[aeiou]]', '')", "ae"],
    ["replace('2024-03', '(\\d+)\\-(\\d+)', '$2/$1')", "03/2024"],
    ["replace('a', '(a)', '$10$2[$0]')", "a0[a]"],
    ["replace('a', 'a', '\\$&\\\\')", "$&\\"],
    ["replace('a.b', '.', '$1', 'q')", "a$1b"],
  ]));

describe("namespaces", () => {
  const feed =
    '<f:feed xmlns:f="urn:f" xmlns="urn:d" xmlns:g="urn:g" xmlns:h="urn:g" g:v="prefixed" v="plain">' +
    "<f:p>own</f:p><p>default</p><g:p>g</g:p><h:p>h</h:p><u:p>undeclared<u:q>in</u:q><w:q>out</w:q></u:p></f:feed>";
  describe("with no set-up", () =>
    gives(feed, [
      ["/feed/p", ["own", "default"]],
      ["g:p", ["g"]],
      ["count(*:p)", 5],
      ["u:p/q", ["in"]],
      ["@v", ["plain"]],
      ["@*:v", ["prefixed", "plain"]],
      ["concat(name(), ' ', local-name(), ' ', namespace-uri())", "f:feed feed urn:f"],
      ["namespace::g", ["urn:g"]],
      ["count(namespace::*/..)", 1],
    ]));
  describe("with prefixes bound", () =>
    gives(
      feed,
      [
        ["x:p", ["g", "h"]],
        ["g:*", ["default"]],
        ["@x:v", ["prefixed"]],
      ],
      { namespaces: { x: "urn:g", g: "urn:d" } },
    ));
});

describe("over several documents", () =>
  gives(
    ["<r><k>1</k><a>1</a><a>2</a></r>", "<r><k>3</k><a>1</a><a>3</a></r>"],
    [
      ["sum(//a)", 7],
      ["//a[. = /r/k]", ["1", "3"]],
      ["count(//k/following::a)", 4],
      ["(//k)[1]/following::a", ["1", "2"]],
    ],
  ));

describe("variables", () => {
  gives(SHOP, [["item[$n]/@id = $id", true]], { variables: { n: 2, id: "b" } });

  it("must hold nodes for a path to start from them", () => {
    expect(faultOf(() => ask("$v/a", SHOP, { variables: { v: "x" } })).code).toBe("not-nodes");
  });
});

it("remembers nothing from one evaluation to the next", () => {
  const evaluate = compileXPath(parseXPath("count(a[. = /r/k][preceding-sibling::k[1] = 1])"));
  const count = (xml) => evaluate({ cursor: new MemoryCursor(xml), current: 1, variables: new Map() }, 1, 1, 1);
  expect(count("<r><k>1</k><a>1</a><a>2</a></r>")).toBe(1);
  expect(count("<r><k>1</k><k>2</k><a>2</a></r>")).toBe(0);
  expect(count("<r><k>2</k><k>1</k><a>2</a></r>")).toBe(1);
});

it("walks a deep document without recursion", () => {
  const depth = 10_000;
  const xml = `${"<a>".repeat(depth)}${"</a>".repeat(depth)}`;
  expect(ask("count(//a//a) + count(//a/ancestor::a)", xml)).toBe(2 * (depth - 1));
});
