import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseJsonLine } from "../../src/cli/json-lines.ts";
import { Fault } from "../../src/core/base/errors/errors.ts";
import { Node } from "../../src/core/tree/node.ts";
import { parse } from "../../src/core/tree/parse.ts";
import { xmlx } from "../support/cli.js";

const OBJECTS = ["--shape", "object", "--rows", "r"];
const build = (args, text) => xmlx(["build", ...args, "in.ndjson"], { files: { "in.ndjson": text } });

it("reads marks, CRLF, blank lines, long lines and a last line without an end", () => {
  const long = "é".repeat(400_000);
  const { exit, stdout } = build([], `\ufeff{"name":"a"}\r\n\r\n{"name":"b","data":"${long}"}\n{"name":"c"}`);
  expect([exit, stdout === `<a/>\n<b>${long}</b>\n<c/>\n`]).toEqual([0, true]);
});

it.each([
  [[], '{"name": "é", "data": x}', '2:23: found "x"'],
  [[], '{"name": "a",', "2:14: found the end of the line"],
  [[], '{"name": "a", "attrs": {"b c": ""}}', '2:25: "b c"'],
  [[], '{"title": "a"}', "2:1: expected a node"],
  [[], Buffer.from('{"name": "\xe9"}', "latin1"), "2:11: found bytes that are not UTF-8"],
  [OBJECTS, '{"a": 1, "a": 2}', '2:10: found the key "a" twice'],
  [OBJECTS, '{"a": "\\u0001"}', "2:7: the text of <a> has the character U+0001"],
  [OBJECTS, '{"#xml": "<b>"}', "2:10: #xml of <r> is not well-formed"],
])("reports a bad line with its place (%#)", (args, line, message) => {
  const run = build([...args, "--root", "all"], Buffer.concat([Buffer.from('{"name": "a"}\n'), Buffer.from(line)]));
  expect([run.exit, run.stderr]).toEqual([1, expect.stringContaining(`in.ndjson:${message}`)]);
  expect(run.stdout).toMatch(/<all>\n<[ar].*>\n$/);
});

it.each([[["--shape", "object"]], [["--rows", "r"]], [["--root", "a b"]]])("is bad usage with %j", (args) => {
  expect(build(args, "").exit).toBe(2);
});

describe("after convert, no prefix is undeclared", () => {
  const input = '<f xmlns:g="urn:g" xmlns:x="urn:x"><r><g:p x:k="1">2</g:p><h:q xmlns:h="urn:h"/></r></f>';
  const converted = (...args) => xmlx(["convert", "--rows", "r", ...args], { input }).stdout;

  it("the node shape brings its namespaces", () => {
    const { stdout, stderr } = build([], converted("--shape", "node"));
    expect([stdout, stderr]).toEqual([
      '<r xmlns:g="urn:g" xmlns:x="urn:x"><g:p x:k="1">2</g:p><h:q xmlns:h="urn:h"/></r>\n',
      "",
    ]);
  });

  it("the object shape takes them from --ns, and is warned of the rest", () => {
    const { stdout, stderr } = build([...OBJECTS, "--ns", "g=urn:g", "--ns", "x=urn:x"], converted());
    expect(stdout).toBe(
      '<r xmlns:g="urn:g" xmlns:x="urn:x" xmlns:h="urn:xmlx:unknown:h"><g:p x:k="1">2</g:p><h:q/></r>\n',
    );
    expect(stderr).toMatch(/^warning: the prefix h .* --ns h=URI\n$/);
  });
});

describe("the object shape", () => {
  const xmlOf = (line) => Node.fromObject("r", parseJsonLine(line, true)).toXml();

  it.each([
    ['"a<b"', "<r>a&lt;b</r>"],
    [
      '{"n": 12345678901234567890.10, "t": true, "@k": 1e2}',
      '<r k="1e2"><n>12345678901234567890.10</n><t>true</t></r>',
    ],
    ['{"a": null, "@b": null, "c": [], "d": [null, {}]}', "<r><d/><d/></r>"],
    ['{"__proto__": "x", "#text": "y"}', "<r>y<__proto__>x</__proto__></r>"],
    ['{"#xml": "a<!--b--><![CDATA[<]]>"}', "<r>a<!--b--><![CDATA[<]]></r>"],
  ])("writes %s", (line, xml) => expect(xmlOf(line)).toBe(xml));

  it.each([
    ['{"#xml": "</r><r>"}', "closes <r>"],
    ['{"#xml": "&nbsp;"}', "not well-formed"],
    ['{"#xml": "a", "#text": "b"}', "not the text"],
    ['{"#xml": "a", "b": ""}', "no place"],
    ['{"a": [[]]}', "array"],
    ['{"@a": {}}', "must be text"],
  ])("refuses %s", (line, message) => expect(() => xmlOf(line)).toThrow(message));

  it("reverses toObject", () => {
    const xml = '<r id="1"><a k="&quot;">x</a><a k=""/><p>1 <b>&amp;</b> 2</p><c><d/></c></r>';
    expect(xmlOf(JSON.stringify(parse(xml).toObject()))).toBe(xml);
  });

  it("goes deeper than the stack", () => {
    const depth = 50_000;
    expect(xmlOf(`${'{"r":'.repeat(depth)}1${"}".repeat(depth)}`)).toBe(
      `${"<r>".repeat(depth + 1)}1${"</r>".repeat(depth + 1)}`,
    );
  });
});

it("reads JSON as JSON.parse does, whole or damaged", () => {
  const attempt = (read) => {
    try {
      return JSON.stringify(read());
    } catch (error) {
      if (!(error instanceof Fault || error instanceof SyntaxError)) throw error;
      return error.message.includes("twice") ? "repeats a key" : "refused";
    }
  };
  fc.assert(
    fc.property(fc.json(), fc.nat(), fc.nat(1), fc.constantFrom("", ...'",:[]{}\\0- \t'), (json, at, cut, added) => {
      const line = json.slice(0, at % json.length) + added + json.slice((at % json.length) + cut);
      expect([attempt(() => JSON.parse(line)), "repeats a key"]).toContain(attempt(() => parseJsonLine(line, false)));
    }),
    { seed: 7, numRuns: 2000 },
  );
});

it.each([
  ["{} {}", "one whole value"],
  ["{", "one whole value"],
  ["[", "jq -c '.[]'"],
  ["// note", "nothing else"],
  ['{"a": 1, }', "remove the comma"],
])("says how to mend the line %s", (line, words) => {
  expect(() => parseJsonLine(line, false)).toThrow(expect.objectContaining({ hint: expect.stringContaining(words) }));
});
