import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { editedBytes } from "./support.js";

/** The same whole, and cut at every place. */
async function edited(script, xml, options) {
  const whole = await editedBytes(script, Buffer.from(xml), options);
  expect(String(await withTuning({}, () => editedBytes(script, Buffer.from(xml), options)))).toBe(String(whole));
  return whole;
}

const gives = async (script, xml, expected, options) =>
  expect(String(await edited(script, xml, options))).toBe(expected);
const failure = (script, xml = "<r/>", options = {}) =>
  Promise.resolve()
    .then(() => edited(script, xml, options))
    .then(String, (error) => error);

const DEFAULTED = '<!DOCTYPE r [<!ATTLIST r d CDATA "1">]>';
const ENTITY = '<!DOCTYPE r [<!ENTITY e "<m k=\'1\'>secret</m>"><!ENTITY t "secret">]>';

describe("set", () => {
  it.each([
    ["set //a := 'x'", "<r><a><!--c--><b>1</b></a><a /></r>", "<r><a>x</a><a>x</a></r>"],
    ["set //a := ''", "<r><a>1</a><a/></r>", "<r><a></a><a/></r>"],
    ["set //a := .", "<r><a>&#49;<![CDATA[<]]></a></r>", "<r><a>&#49;<![CDATA[<]]></a></r>"],
    ["set //a := 'x'; set /r/a := 'x'; set //b := 1", "<r><a><b/></a></r>", "<r><a>x</a></r>"],
    ["set //a := . * 1.1", "<r><a>19.90</a></r>", "<r><a>21.89</a></r>"],
    [
      "set //a := ../b",
      "<r><i><a>1</a><b>2</b></i><i><a>1</a></i></r>",
      "<r><i><a>2</a><b>2</b></i><i><a></a></i></r>",
    ],
    ["set //a := let $x := 'a;', $y := (: ; :) 2 return $x || $y", "<a/>", "<a>a;2</a>"],
    ["set let $x := //a return $x := 1", "<a/>", "<a>1</a>"],
    ["set //a/text() := 'x'", "<a>1\n <b/>&amp;<![CDATA[2]]></a>", "<a>x<b/>x</a>"],
    [
      "set //comment() := ' x '; set //processing-instruction() := 'y'",
      "<a><!--1--><?p 2?></a>",
      "<a><!-- x --><?p y?></a>",
    ],
    ['set /a/@k := "\'""<"; set /a/@n := 1', "<a\n  k = '1'\n/>", "<a\n  k = '&apos;\"&lt;'\n  n='1'\n/>"],
    ["set //@k := 2", '<r><a k="1"/><a/></r>', '<r><a k="2"/><a/></r>'],
    [
      "set //a/@k := concat(., name(), ../b)",
      '<r><a k="1"/><a><b>2</b></a></r>',
      '<r><a k="1k"/><a k="k2"><b>2</b></a></r>',
    ],
    ["set /r/@d := 2", `${DEFAULTED}<r/>`, `${DEFAULTED}<r d="2"/>`],
    ["set /r/a := 'x'", `${ENTITY}<r><a>&e;&t;</a>&t;</r>`, `${ENTITY}<r><a>x</a>&t;</r>`],
    ["set (//a)[last()] := 1; set (//a)[1] := 2", "<r><a/><a/><a/></r>", "<r><a>2</a><a/><a>1</a></r>"],
  ])("%s", gives);

  it("masks every attribute that a local name stands for", () =>
    gives("set //a/@k := 0", "<r><p:a k='1' p:k='2'/></r>", "<r><p:a k='0' p:k='0'/></r>", { localNames: true }));

  it("takes a variable as text", () => gives("set /a := $v", "<a/>", "<a>'&lt;b/&gt;</a>", { vars: { v: "'<b/>" } }));
});

describe("delete", () => {
  it.each([
    ["delete //a", "<r>\r\n  <a>\r\n    <b/>\r\n  </a> \r\n</r>", "<r>\r\n</r>"],
    ["delete //a", "<r>\n  <a>\n    <b/>\n  </a><c/>\n  <c/> <a/>\n</r>", "<r>\n  <c/>\n  <c/> \n</r>"],
    ["delete //comment()", "<!--a-->\n<r>\n  <!--b-->\n</r>", "<r>\n</r>"],
    ["delete //a", "<r>]]<a/>>]<a/>]></r>", "<r>]]&gt;]]&gt;</r>"],
    ["delete //@k", "<r k='1' n='2'><a\n k='1'/></r>", "<r n='2'><a/></r>"],
    ["delete //a; set //a := 1; set //a := 2; rename //b as c", "<r><a><b/></a></r>", "<r></r>"],
    ["delete //a; insert '<n/>' after //a", "<r>\n  <a>\n    <b/>\n  </a>\n</r>", "<r>\n  <n/>\n</r>"],
  ])("%s", gives);
});

describe("rename", () => {
  it.each([
    ["rename /r as root; rename //a as b", "<r ><a/><a></a\n></r>", "<root ><b/><b></b\n></root>"],
    ["rename //@a as b; rename //@b as a", "<r a='1' b='2'/>", "<r b='1' a='2'/>"],
    ["rename //a as p:a", "<r xmlns:p='u'><a/></r>", "<r xmlns:p='u'><p:a/></r>"],
  ])("%s", gives);

  it("declares a prefix that only the caller has bound", () =>
    gives("rename /r as p:r; set /r/@p:k := 1", "<r/>", '<p:r p:k="1" xmlns:p="u"/>', { namespaces: { p: "u" } }));
});

describe("insert", () => {
  it.each([
    ["insert '<n/>' into //a", "<r>\n\t<a/>\n\t<a>\n\t</a>\n</r>", `<r>\n${"\t<a>\n\t\t<n/>\n\t</a>\n".repeat(2)}</r>`],
    ["insert '<n/><n/>' before //a", "<r>\r\n <a/></r>", "<r>\r\n <n/>\r\n <n/>\r\n <a/></r>"],
    [
      "insert '\n<n>\n  <t>1\n2</t>\n</n>\n' after //a",
      "<r>\r\n\t<a/></r>",
      "<r>\r\n\t<a/>\r\n\t<n>\r\n\t  <t>1\n2</t>\r\n\t</n></r>",
    ],
    ["insert 'it''s <b/>' into /r", "<r>\n  <a/>\n</r>", "<r>\n  <a/>\nit's <b/></r>"],
    ["insert ']]' before //a; delete //a", "<r><a/>></r>", "<r>]&#93;&gt;</r>"],
    ["insert '<!--c-->' before /r", "<?xml version='1.0'?>\n<r/>", "<?xml version='1.0'?>\n<!--c-->\n<r/>"],
    ["insert '<p:n/>' into /r; set /r := 1", "<r xmlns:p='u'/>", "<r xmlns:p='u'>1<p:n/></r>"],
  ])("%s", gives);
});

it("holds nothing in order to edit an element of any size", async () => {
  const items = (name) => `  <${name}>\n${"    <i>1</i>\n".repeat(300)}  </${name}>\n`;
  const script = "rename /r as s; delete /r/a; set /r/b := 1; insert '<n/>' after /r/c";
  const input = Buffer.from(`<r>\n${items("a")}${items("b")}${items("c")}</r>`);
  const output = await withTuning({ unitSize: 100 }, () => editedBytes(script, input, { maxRecord: 500 }));
  expect(String(output)).toBe(`<s>\n  <b>1</b>\n${items("c")}  <n/>\n</s>`);
});

it.each(["//a", "/r/a", "//a//a", "/r/*/p:a", "//p:*/a", "/r//b/a", "/a"])(
  "finds %s by names alone, as the evaluator does",
  async (path) => {
    const xml = "<r xmlns:p='u'><a><a xmlns='v'><p:a><a/></p:a></a><p:a/></a><b><a/></b></r><a><b><a/></b></a>";
    await gives(`set ${path}/@k := 1`, xml, String(await edited(`set ${path}[true()]/@k := 1`, xml)));
  },
);

describe("in another encoding", () => {
  const declared = (name, body) => Buffer.from(`<?xml version="1.0" encoding="${name}"?>${body}`, "latin1");

  it.each([
    ["ISO-8859-1", "\xe9&#8364;&#34920;"],
    ["windows-1252", "\xe9\x80&#34920;"],
    ["US-ASCII", "&#233;&#8364;&#34920;"],
    ["Shift_JIS", "&#233;&#8364;\x95\x5c"],
  ])("new text in %s has references only for what that lacks", async (name, text) => {
    const output = await edited("set //a := 'é€表'", declared(name, "<r><b/><a/></r>"));
    expect(output).toEqual(declared(name, `<r><b/><a>${text}</a></r>`));
  });

  it("a character with two spellings keeps its own", async () => {
    const twice = "\x81\xe0\x87\x90";
    expect(iconv.decode(Buffer.from(twice, "latin1"), "shift_jis")).toBe("≒≒");
    const output = await edited("set /r/@b := 2", declared("Shift_JIS", `<r a="${twice}" b="1">${twice}</r>`));
    expect(output).toEqual(declared("Shift_JIS", `<r a="${twice}" b="2">${twice}</r>`));
  });

  it("ISO-2022-JP keeps its shifts", async () => {
    const shifted = '\x1b$B<"">\x1b(B';
    const output = await edited(
      "set //@b := 2; delete //c",
      declared("ISO-2022-JP", `<r a="${shifted}" b="${shifted}"><c>${shifted}</c>${shifted}</r>`),
    );
    expect(output).toEqual(declared("ISO-2022-JP", `<r a="${shifted}" b="2">${shifted}</r>`));
  });

  it("a name that it lacks is refused", async () => {
    expect(await failure("rename /r as 表", declared("ISO-8859-1", "<r/>"))).toMatchObject({ code: "unwritable" });
  });
});

describe("is refused", () => {
  it.each([
    ["set //m := 'x'", `${ENTITY}\n<r>&e;</r>`, "match-in-entity", 4],
    ["delete //@k", `${ENTITY}\n<r>&e;</r>`, "match-in-entity", 4],
    ["delete //m/text()", `${ENTITY}\n<r>&e;</r>`, "match-in-entity", 4],
    ["set //a := 1; set /r/a := 2", "\n<r><a/></r>", "conflicting-edits", 4],
    ["rename //a as b; rename /r/a as c", "\n<r><a/></r>", "conflicting-edits", 4],
    ["rename //@a as b", "\n<r a='1' b='2'/>", "conflicting-edits", 1],
    ["rename //@a as b; set /r/@b := 1", "\n<r a='1'/>", "conflicting-edits", 1],
    ["set /r/@q:a := 1", "\n<r xmlns:p='u' xmlns:q='u' p:a='1'/>", "conflicting-edits", 1],
    ["set /r/a := ../b", "\n<r><a/><b/><b/></r>", "several-matches", 4],
    ["set /r/a := . * 2", "\n<r><a>1,5</a></r>", "not-a-number", 4],
    ["set //comment() := '--'", "<!--c-->\n<r/>", "unwritable", 1, 1],
    ["delete /r", "\n<r/>", "bad-target", 1],
    ["delete /r/@d", `${DEFAULTED}\n<r/>`, "bad-target", 1],
    ["delete /r/namespace::*", "\n<r/>", "bad-target", 1],
    ["set /r/@xmlns := 'u'", "\n<r/>", "bad-target", 1],
    ["insert '<a/>' after /r", "\n<r/>", "bad-target", 1],
    ["insert '<a/>' into //@k", "\n<r k=''/>", "bad-target", 1],
    ["delete parse-xml(/r)/a", "\n<r>&lt;a/></r>", "bad-target", 1],
    ["insert '<p:a/>' into /r", "\n<r/>", "unbound-prefix", 1],
    ["rename /r as p:r", "\n<r/>", "unbound-prefix", 1],
  ])("%s", async (script, xml, code, column, line = 2) => {
    expect(await failure(script, xml)).toMatchObject({ name: "XmlError", code, line, column });
  });

  it("with a character that XML cannot hold", async () => {
    expect(await failure("set /r := $v", "<r/>", { vars: { v: "\0" } })).toMatchObject({ code: "unwritable" });
  });

  it("with the option that binds a prefix, as a program spells it", async () => {
    expect((await failure("rename /r as p:r", "<r/>")).hint).toContain('`namespaces: { p: "…" }`');
  });

  it("with no word of lenient, which an edit lacks", async () => {
    expect(await failure("delete //a", "<r>a & b</r>")).toMatchObject({ hint: expect.not.stringContaining("lenient") });
  });

  it.each([
    ["", 1, "found no statement"],
    ["delet //a", 1, "expected set, delete"],
    ["delete //a; set //b = 1", 21, 'found "=", expected :='],
    ["set //a :=", 11, "expected a value"],
    ["set //a := 'x", 12, "no closing"],
    ["set //a := position()", 12, "no position()"],
    ["delete count(//a)", 8, "expected a path"],
    ["delete //a[", 12, "expected"],
    ["rename //a as 'b'", 15, "expected a name"],
    ["rename //@a as xmlns", 16, "namespaces"],
    ["insert <a/> into /r", 8, "markup in quotes"],
    ["insert '<a>' into /r", 12, "not well-formed"],
    ["insert '<a/>' in /r", 15, "into, before or after"],
  ])("for the script %j", async (script, column, words) => {
    expect(await failure(script)).toMatchObject({
      name: "MappingError",
      column,
      reason: expect.stringContaining(words),
    });
  });

  it.each([
    ["set //emial := 1", "no-match", "the nearest path is /r/email"],
    ["delete //email[. = 2]", "no-match", "predicates"],
    ["set //email := hidden", "no-value", "no element hidden"],
  ])("%s, unless that is allowed", async (script, code, words) => {
    const xml = "<r><email>1</email></r>";
    expect(await failure(script, xml)).toMatchObject({ code, message: expect.stringContaining(words) });
    expect(await failure(script, xml, { allowEmpty: true })).toMatch(/^<r>/);
  });
});
