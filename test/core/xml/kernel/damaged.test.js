import fc from "fast-check";
import { ParseOption, XmlDocument, XmlParseError } from "libxml2-wasm";
import { expect, it } from "vitest";
import { parse, XmlError } from "../../../../src/index.ts";
import { awkwardDocument } from "../../../support/documents.js";

const seed = Number(process.env.XMLX_SEED ?? 15);
const numRuns = Number(process.env.XMLX_RUNS ?? 2000);

/** Between them, and with the awkward documents, they use every part of the grammar. */
const WHOLE = [
  '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<r><i a="1" b=\'2\'>x</i><i/></r>\n',
  "<r><!-- c --><?go on?><i><![CDATA[<&]]>&amp;&#65;&#x42;</i></r><!-- end -->",
  '<r xmlns="urn:d" xmlns:p="urn:p"><i p:a="&lt;" xml:lang="en"><p:v>é曲😀</p:v></i></r>',
  '<!DOCTYPE r [<!ENTITY e "text"><!ENTITY m "<v>&e;</v>">]><r><i a="&e;">&m;</i></r>',
  '<!DOCTYPE r [<!ELEMENT r (i|v)*><!ELEMENT i (#PCDATA)><!ATTLIST i a CDATA "1" b (x|y) #IMPLIED>]><r><i/></r>',
  '<!DOCTYPE r PUBLIC "-//r" "r.dtd" [<!NOTATION n SYSTEM "n"><!-- c --><?go?>]><r><i/></r>',
];

const SPLINTERS = [
  ..."<>&;\"'=/!?-[]#%:() \t\r\n1x.é×\0\x0b\x7f\x85\ufffe",
  ..."]]> -- <!-- --> <![CDATA[ <? ?> <?xml?> <i> </i> <r/> &e; &no; &#0; &#xD800; &#x110000; &#x; &#9;".split(" "),
  ' a="1"',
  "<!DOCTYPE r>",
].map((text) => [...Buffer.from(text)]);
/** Not UTF-8: a byte that never occurs, a stray continuation, an overlong `<`, a surrogate, and one past U+10FFFF. */
const BAD_BYTES = [[0xff], [0x80], [0xc0, 0xbc], [0xed, 0xa0, 0x80], [0xf4, 0x90, 0x80, 0x80]];

const edit = fc.record({
  place: fc.noBias(fc.nat()),
  removed: fc.noBias(fc.constantFrom(0, 0, 0, 1, 1, 1, 2, 7, Number.POSITIVE_INFINITY)),
  added: fc.oneof({ weight: 3, arbitrary: fc.noBias(fc.constantFrom(...SPLINTERS, ...BAD_BYTES)) }, fc.constant([])),
});

const damagedDocument = fc
  .tuple(fc.oneof({ weight: 3, arbitrary: fc.noBias(fc.constantFrom(...WHOLE)) }, awkwardDocument), edit)
  .map(([xml, { place, removed, added }]) => {
    const bytes = [...Buffer.from(xml)];
    return Buffer.from(bytes.toSpliced(place % (bytes.length + 1), removed, ...added));
  });

/** libxml2's complaints that xmlx does not share. */
const TOLERATED = [
  // Namespaces are a layer above XML 1.0, and feeds break their rules daily: a name is read as it is written.
  /^Namespace prefix .* is not defined/s,
  /^Failed to parse QName/,
  /^colons are forbidden/,
  // A namespace's name is only ever compared, so any text will do.
  /^xmlns.* is not a valid URI/s,
];

/** What xmlx refuses and libxml2 lets pass: the error's code, and what the document has to hold. */
const STRICTER = [
  // The entity may be declared in the external DTD, which neither opens. To read on would lose its text in silence.
  { code: "undeclared-entity", holds: /<!DOCTYPE r PUBLIC/ },
  // XML 1.0, rule 26, asks for a digit after the point. libxml2 only warns.
  { code: "bad-declaration", holds: /version="1\."/ },
];

function complaintsOfLibxml2(bytes) {
  try {
    XmlDocument.fromBuffer(bytes, { option: ParseOption.XML_PARSE_NONET | ParseOption.XML_PARSE_NO_XXE }).dispose();
    return [];
  } catch (error) {
    if (!(error instanceof XmlParseError)) throw error;
    return error.details.map(({ message }) => message).filter((text) => !TOLERATED.some((kind) => kind.test(text)));
  }
}

function errorOfXmlx(bytes) {
  try {
    parse(bytes);
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    return error;
  }
}

it.each(WHOLE)("accepts %j before it is damaged, as libxml2 does", (xml) => {
  expect([errorOfXmlx(Buffer.from(xml)), complaintsOfLibxml2(Buffer.from(xml))]).toEqual([undefined, []]);
});

it("accepts or refuses a damaged document as libxml2 does", () => {
  let refused = 0;
  const agrees = (bytes) => {
    const xml = bytes.toString();
    const error = errorOfXmlx(bytes);
    if (error) refused++;
    if (STRICTER.some(({ code, holds }) => code === error?.code && holds.test(xml))) return;
    const complaints = complaintsOfLibxml2(bytes);
    expect(error !== undefined, `${JSON.stringify(xml)}: ${error?.message ?? complaints}`).toBe(complaints.length > 0);
  };
  fc.assert(fc.property(damagedDocument, agrees), { seed, numRuns });
  // Agreement means little unless both verdicts are common.
  expect(Math.min(refused, numRuns - refused)).toBeGreaterThan(numRuns / 10);
});
