// `values`, lists of formats, and lookups in CSV.
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { compile } from "../../../src/core/ingest/compiled/compile.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { project, rowsIn } from "./support.js";

const read = (options, ...texts) =>
  compile({ rows: "i", columns: { v: { path: ".", ...options } } })
    .rows(`<r>${texts.map((text) => `<i>${text}</i>`).join("")}</r>`)
    .map(({ v }) => v);

function hintOf(action) {
  try {
    action();
  } catch (error) {
    return error.hint;
  }
}

describe("values", () => {
  test.each([
    [{ type: "bool", values: { J: true, "?": null } }, [" J ", "?", ""], [true, null, null]],
    [{ values: { "01": "a", "": "none" }, nulls: ["-"] }, ["01", "", "-"], ["a", "none", null]],
    [{ values: { a: "b" }, lenient: true, default: "a" }, ["a", "constructor"], ["b", "a"]],
    [
      { type: "decimal", decimalMark: ",", values: { half: 0.5 }, otherValues: "keep" },
      ["half", "1,5"],
      ["0.5", "1.5"],
    ],
    [{ type: "date", format: "d.M.yyyy", values: { never: "9999-12-31" } }, ["never"], ["9999-12-31"]],
  ])("%j reads %j", (options, texts, expected) => {
    expect(read(options, ...texts)).toEqual(expected);
  });

  test.each([
    [{ values: { "01": "a" } }, '"1" is not among the values "01"'],
    [{ type: "int", values: { 1: "one" } }, 'the value "one" is not an integer (at mapping.columns.v.values'],
    [{ type: "xml", values: { 1: "a" } }, "does not apply to the type xml"],
    [{ otherValues: "keep" }, "only with values"],
  ])("%j fails", (options, message) => {
    expect(() => read(options, "1")).toThrow(message);
  });

  test.each(["bool", "int", "decimal"])("the hint for a code in a %s points to it", (type) => {
    expect(hintOf(() => read({ type }, "J"))).toMatch("values: {");
  });
});

test("a list of formats takes a text that fits in one way only", () => {
  const options = { type: "date", format: ["dd/MM/yyyy", "MM/dd/yyyy"] };
  expect(read(options, "13/02/2024", "02/13/2024", "02/02/2024")).toEqual(["2024-02-13", "2024-02-13", "2024-02-02"]);
  expect(() => read(options, "01/02/2024")).toThrow(/2024-02-01 by the format "dd.*2024-01-02 by the format "MM/);
  expect(() => read(options, "soon")).toThrow("fits none of the formats");
  expect(() => read({ type: "datetime", format: ["unix", "dd.MM.yyyy"] }, "1")).toThrow("has no offset");
});

describe("a lookup in a sheet", () => {
  async function lookUp(content, name = "l.csv") {
    const lookups = { l: { file: join(folderWith({ [name]: content }), name), key: "code", value: "name" } };
    const { outputs, error } = await project(
      { rows: "i", lookups, columns: { v: "lookup('l', .)" } },
      "<r><i>01</i><i>2</i></r>",
    );
    return error?.message ?? rowsIn(outputs[0]).map(({ v }) => v);
  }
  const TEXT = "code\tname\r\n01\tÖ €\r\n2\t\r\n";

  test.each([
    ["UTF-8 with a mark", `\ufeff${TEXT}`],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
    ["UTF-16 the other way, with no mark", Buffer.from(TEXT, "utf16le").swap16()],
    ["windows-1252", Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
    ["a title, and empty rows", 'Codes, by name\n;;\n\nNote;NAME ;"Code"\n"a;\n""b""";Ö €;01\n;;\n;;2'],
    ["Excel's hint and formulas", 'sep=|\rcode|name\r="01"|Ö €\r2'],
    ["blanks before quotes, and a repeated row", '"code", "name"\n"01", "Ö €"\r\n01,Ö €\n'],
  ])("reads %s", async (_, content) => {
    expect(await lookUp(content)).toEqual(["Ö €", null]);
  });

  test("may be compressed", async () => {
    expect(await lookUp(gzipSync(TEXT), "l.tsv.gz")).toEqual(["Ö €", null]);
  });

  test.each([
    ["code,name\n01,Korea, South", /l.csv:2:1: .*3 cells, and the header has 2/],
    ['code,name\n01,"a\n2,b', /l.csv:2:1: .*quoted cell/],
    ["code,name\n01,a\n\n01,b", /l.csv:4:1: .*"01" has two values, "a" and "b"/],
    ["code,name,Name\n01,a,b", /two columns have the header "name"/],
    ["title\ncode;nome\n01;a", /l.csv:2:1: .*no column has the header "name"/],
    ["", /empty/],
  ])("says what is wrong with %j", async (content, message) => {
    expect(await lookUp(content)).toMatch(message);
  });

  test("lists the headers, where one is missing", () => {
    const lookups = { l: { file: "l.csv", key: "code", value: "label" } };
    const files = { "m.json": { rows: "i", lookups, columns: { v: "lookup('l', .)" } }, "l.csv": "code;text\n1;a" };
    expect(xmlx(["ingest", "m.json"], { files, input: "<i/>" }).stderr).toContain('the headers are "code", "text"');
  });
});
