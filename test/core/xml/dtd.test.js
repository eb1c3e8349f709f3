import { describe, expect, it } from "vitest";
import { doctypeEnd, ExternalDtdFault, parseDtd } from "../../../src/core/xml/dtd/parse.ts";

const dtdOf = (subset, options) => parseDtd(`<!DOCTYPE r [${subset}]>`, { standalone: false, ...options });
const externalDtd = (external) => parseDtd(undefined, { standalone: false, external });
const textOf = (dtd, name = "e") => dtd.entity(name).text();
const defaultsOf = (dtd) => Object.fromEntries([...dtd.attributes("r")].map(([name, each]) => [name, each.default]));
const repeated = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("");

function faultOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("expected a fault");
}

describe("an entity", () => {
  it.each([
    ['<!ENTITY e "café">', "café"],
    ['<!ENTITY e "">', ""],
    [`<!ENTITY e 'say "]>"'>`, 'say "]>"'],
    ['<!ENTITY e "&#65;&#x1F600;">', "A😀"],
    ['<!ENTITY e "&lt;&amp;lt;&#38;#60;">', "<&lt;<"],
    ['<!ENTITY e "[&later;]"><!ENTITY later "x">', "[x]"],
    ['<!ENTITY e "first"><!ENTITY e "second">', "first"],
    ['<!ENTITY e "a\r\nb\rc&#13;">', "a\nb\nc\r"],
    ['<!ENTITY amp "and"><!ENTITY e "&amp;">', "&"],
    ['<!ENTITY % e "parameter"><!ENTITY e "general">', "general"],
    ['<!ENTITY __proto__ "p"><!ENTITY e "&__proto__;">', "p"],
    ['<!-- <!ENTITY e "no"> --><?pi <!ENTITY e "no"> ?><!ENTITY e "yes">', "yes"],
  ])("%j is the text %j", (subset, text) => {
    expect(textOf(dtdOf(subset))).toBe(text);
    expect(dtdOf(subset).entity("e").size).toBe(Buffer.byteLength(text));
  });

  it.each([
    ['<!ENTITY e "<b>&amp;</b>">', "<b>&amp;</b>"],
    ['<!ENTITY e "&#60;b/>">', "<b/>"],
    ['<!ENTITY e "a&b;"><!ENTITY b "<b/>">', "a&b;"],
    ['<!ENTITY e "&missing;">', "&missing;"],
    ['<!ENTITY e "<![CDATA[&e;]]>">', "<![CDATA[&e;]]>"],
  ])("%j is left to the tokenizer as %j", (subset, replacement) => {
    expect(dtdOf(subset).entity("e")).toMatchObject({ kind: "markup", replacement });
  });

  it("that is external or undeclared has no text", () => {
    const dtd = dtdOf('<!ENTITY e SYSTEM "chapter.xml">');
    expect(dtd.entity("e")).toEqual({ kind: "external" });
    expect(dtd.entity("constructor")).toEqual({ kind: "undeclared" });
    expect(dtd.attributeText("constructor")).toBeUndefined();
  });

  it.each([
    ['<!ENTITY e "&e;">', "recursive-entity"],
    ['<!ENTITY e "&a;"><!ENTITY a "<b>&b;</b>"><!ENTITY b "&a;">', "recursive-entity"],
    ['<!ENTITY e SYSTEM "e.gif" NDATA gif>', "unparsed-entity"],
  ])("%j may be declared, but not used", (subset, code) => {
    const dtd = dtdOf(subset);
    expect(faultOf(() => dtd.entity("e")).code).toBe(code);
  });

  it("has spaces for its blanks in an attribute, bar those that it gives by reference", () => {
    const dtd = dtdOf('<!ENTITY e "a\n&#9;&#38;#10;b">');
    expect(dtd.attributeText("e")).toBe("a  \nb");
    expect(textOf(dtd)).toBe("a\n\t\nb");
  });

  it.each([
    ['<!ENTITY e "&b;"><!ENTITY b "<b/>">', "less-than-in-attribute"],
    ['<!ENTITY e SYSTEM "e.xml">', "external-entity"],
    ['<!ENTITY e "&#38;">', "bad-reference"],
  ])("%j cannot stand in an attribute", (subset, code) => {
    expect(faultOf(() => dtdOf(subset).attributeText("e")).code).toBe(code);
  });

  it.each([
    ["<!DOCTYPE r>", false, false],
    ['<!DOCTYPE r SYSTEM "r.dtd">', false, true],
    ['<!DOCTYPE r PUBLIC "-//A//B" "r.dtd">', true, false],
    ["<!DOCTYPE r [%unread;]>", false, true],
  ])("may be undeclared under %s, standalone %s: %s", (doctype, standalone, expected) => {
    expect(parseDtd(doctype, { standalone }).toleratesUndeclared).toBe(expected);
  });
});

describe("a parameter entity", () => {
  it("brings in declarations, as in appendix D of XML 1.0", () => {
    const subset = `<!ENTITY % xx '&#37;zz;'><!ENTITY % zz '&#60;!ENTITY tricky "error-prone" >'>%xx;`;
    expect(textOf(dtdOf(subset), "tricky")).toBe("error-prone");
  });

  it("that is not read voids what follows, unless the document is standalone or a DTD is named", () => {
    const subset = '<!ENTITY a "1"><!ENTITY % p SYSTEM "p.ent">%p;<!ENTITY e "2"><!ATTLIST r x CDATA "3">';
    const dtd = dtdOf(subset);
    expect([textOf(dtd, "a"), dtd.entity("e").kind, dtd.attributes("r")]).toEqual(["1", "undeclared", undefined]);
    expect(textOf(dtdOf(subset, { standalone: true }))).toBe("2");
    expect(textOf(dtdOf(subset, { external: "" }))).toBe("2");
  });

  it("declares nothing that a standalone document may use", () => {
    const dtd = dtdOf(`<!ENTITY % p '<!ENTITY e "x">'>%p;`, { standalone: true });
    expect(faultOf(() => dtd.entity("e")).code).toBe("not-standalone");
  });
});

describe("a named DTD", () => {
  it("takes parameter entities within declarations", () => {
    const dtd = externalDtd(`\uFEFF<?xml version="1.0" encoding="UTF-8"?>
      <!ENTITY % quoted '"q"'><!ENTITY % common "x CDATA %quoted;"><!ATTLIST r %common;><!ENTITY e "is %quoted;">`);
    expect([defaultsOf(dtd), textOf(dtd)]).toEqual([{ x: "q" }, 'is "q"']);
  });

  it("yields to the internal subset, which can switch its sections", () => {
    const external = `<!ENTITY % draft "IGNORE"><![%draft;[ <![IGNORE[ junk ]]> <!ENTITY e "draft"> ]]>
      <!ENTITY e "final">`;
    expect(textOf(externalDtd(external))).toBe("final");
    expect(textOf(dtdOf('<!ENTITY % draft "INCLUDE">', { external }))).toBe("draft");
    expect(textOf(dtdOf('<!ENTITY e "own">', { external }))).toBe("own");
  });

  it.each([
    ["<!ELEMENT r ANY>\r\n‸junk", "bad-dtd"],
    ["<![INCLUDE[ <!ELEMENT r ANY>‸", "bad-dtd"],
    ["<!ATTLIST r ‸%module;>", "undeclared-entity"],
    ["<!-- ‸\x01 -->", "illegal-character"],
  ])("has its own fault in %j", (marked, code) => {
    const fault = faultOf(() => externalDtd(marked.replace("‸", "")));
    expect(fault).toBeInstanceOf(ExternalDtdFault);
    expect(fault).toMatchObject({ code, at: marked.indexOf("‸") });
  });
});

describe("attributes", () => {
  it("have normalised defaults, of which the first binds", () => {
    const dtd = dtdOf(`<!ENTITY e "x\ty">
      <!ATTLIST r text CDATA " a\n&#10;&e; " tokens NMTOKENS "  a \n b " fixed CDATA #FIXED '1' choice (p | q) "q">
      <!ATTLIST r text CDATA "later" id ID #REQUIRED note NOTATION (gif) #IMPLIED>`);
    const defaults = { text: " a \nx y ", tokens: "a b", fixed: "1", choice: "q", id: undefined, note: undefined };
    expect(defaultsOf(dtd)).toStrictEqual(defaults);
    expect(dtd.attributes("r").get("id")).toMatchObject({ isId: true, tokenized: true });
    expect(dtd.attributes("r").get("text")).toMatchObject({ isId: false, tokenized: false });
  });

  it("note the entity that a default lacks, where the unread subset may declare it", () => {
    const dtd = parseDtd('<!DOCTYPE r SYSTEM "r.dtd" [<!ATTLIST r x CDATA "&e;">]>', { standalone: false });
    expect(dtd.attributes("r").get("x")).toMatchObject({ default: "&e;", unresolved: "e" });
  });
});

describe("a fault", () => {
  // A ‸ marks the place.
  it.each([
    ['<!‸entity e "x">', 'found "entity" where ELEMENT, ATTLIST, ENTITY or NOTATION was expected'],
    ['<!ENTITY e‸"x">', "a space"],
    ['<!ENTITY e ‸"x>', 'never closed with "'],
    ['<!ENTITY e "AT‸&T">', 'an "&" that starts no reference'],
    ['<!ENTITY e "‸&#0;">', "a character that XML does not allow"],
    ['<!ENTITY e "5‸%">', "allows no parameter entity"],
    ['<!ENTITY e PUBLIC "a‸{" "b">', "a public identifier cannot hold"],
    ['<!ENTITY % p SYSTEM "p" ‸NDATA gif>', '">" was expected'],
    ["<!ELEMENT r (a, b ‸| c)>", '"," or ")"'],
    ["<!ELEMENT r (#PCDATA | a)‸>", '"*" was expected'],
    ["<!ATTLIST r x ‸STRING #IMPLIED>", "an attribute type"],
    ['<!ATTLIST r x CDATA "a‸<">', 'cannot hold "<"'],
    ['<!ATTLIST r x CDATA ‸"&e;"><!ENTITY e "late">', "not declared before"],
    ["<!-- a ‸-- b -->", 'cannot hold "--"'],
    ['‸<?xml version="1.0"?>', "reserved"],
    ["‸<![INCLUDE[]]>", "conditional section"],
    ["\r\n\r\n<!-- 😀 -->\r\n‸junk\r\n", 'a declaration or "]"'],
    ['<!ENTITY % p "<!ELEMENT r">‸%p; ANY>', "the end of the entity where a space was expected, in %p;"],
    ['<!ENTITY % p "&#37;p;">‸%p;', "%p; refers to itself"],
  ])("in %j is: %s", (subset, message) => {
    const fault = faultOf(() => dtdOf(subset.replace("‸", "")));
    expect(fault).not.toBeInstanceOf(ExternalDtdFault);
    expect(fault).toMatchObject({
      message: expect.stringContaining(message),
      at: `<!DOCTYPE r [${subset}`.indexOf("‸"),
    });
  });
});

describe("a bomb", () => {
  const laughs = (levels, seed, sign = "") =>
    `<!ENTITY ${sign} e0 "${seed}">` +
    repeated(levels, (i) => `<!ENTITY ${sign} e${i + 1} "${`${sign ? "&#37;" : "&"}e${i};`.repeat(10)}">`);

  it("of a billion laughs is measured, not expanded", () => {
    const dtd = dtdOf(laughs(400, "lol"));
    expect(dtd.entity("e9")).toMatchObject({ kind: "text", size: 3e9 });
    expect(dtd.entity("e400").size).toBe(Number.POSITIVE_INFINITY);
    expect(faultOf(() => textOf(dtd, "e9")).code).toBe("entity-growth");
    expect(faultOf(() => dtd.attributeText("e9")).code).toBe("entity-growth");
    expect(textOf(dtd, "e2")).toBe("lol".repeat(100));
  });

  it.each(["", "<a/>", "&missing;"])("of %j counts each reference", (seed) => {
    expect(dtdOf(laughs(12, seed)).entity("e12").size).toBeGreaterThanOrEqual(1e12);
  });

  it("that is quadratic is measured, not expanded", () => {
    const dtd = dtdOf(`<!ENTITY a "${"x".repeat(100_000)}"><!ENTITY e "${"&a;".repeat(100_000)}">`);
    expect(dtd.entity("e").size).toBe(1e10);
  });

  it.each([
    ["a default", () => dtdOf(`${laughs(9, "lol")}<!ATTLIST r x CDATA "&e9;">`)],
    ["many defaults", () => dtdOf(laughs(5, "lol") + repeated(99, (i) => `<!ATTLIST r x${i} CDATA "&e5;">`))],
    ["parameter entities", () => dtdOf(`${laughs(12, "", "%")}%e12;`)],
    ["the values of a named DTD", () => externalDtd(laughs(12, "lol", "%").replaceAll("&#37;", "%"))],
  ])("in %s is refused with its limit", (_, parse) => {
    expect(faultOf(parse)).toMatchObject({ code: "entity-growth", message: expect.stringMatching(/limit of \d MB/) });
  });

  it("of depth does not overflow the stack", () => {
    const chain = (seed) => `<!ENTITY e0 "${seed}">${repeated(30_000, (i) => `<!ENTITY e${i + 1} "&e${i};">`)}`;
    const groups = `<!ELEMENT r ${"(".repeat(30_000)}a${")".repeat(30_000)}>`;
    expect(textOf(dtdOf(groups + chain("x")), "e30000")).toBe("x");
    expect(faultOf(() => dtdOf(chain("<a/>")).entity("e30000")).code).toBe("entity-depth");
  });
});

describe("the end of a DOCTYPE", () => {
  it.each([
    "<!DOCTYPE r>",
    `<!DOCTYPE r SYSTEM 'a>["b'>`,
    `<!DOCTYPE r [<!ENTITY e "]>"><!-- it's ]> --><?pi "]> ?>] >`,
  ])("%s is found, and not before it has all come", (doctype) => {
    const bytes = Buffer.from(` ${doctype}<r/>`);
    for (let end = 2; end <= bytes.length; end++) {
      expect(doctypeEnd(bytes, 1, end)).toBe(end > doctype.length ? doctype.length + 1 : -1);
    }
  });

  it("that is missing is taken to be the first tag", () => {
    expect(doctypeEnd(Buffer.from("<!DOCTYPE r [<r>text"), 0, 20)).toBe(14);
  });
});
