import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const files = {
  "m.json": {
    rows: "r",
    columns: { "a;b": "@a", at: { path: "@at", type: "datetime" }, list: { path: "v", many: "list" } },
  },
  "in.xml": '<d><r a="1,5 § x" at="2024-03-01T09:30:00Z"><v>;</v></r><r a="=1"/></d>',
};
const run = (...flags) => xmlx(["ingest", "m.json", "in.xml", ...flags], { files });

test.each([
  [";", `"a;b";at;list\n1,5 § x;2024-03-01T09:30:00Z;"["";""]"\n'=1;;[]\n`],
  [":", `a;b:at:list\n1,5 § x:"2024-03-01T09:30:00Z":"["";""]"\n'=1::[]\n`],
  ["§", `a;b§at§list\n"1,5 § x"§2024-03-01T09:30:00Z§"["";""]"\n'=1§§[]\n`],
  ["\\t", `a;b\tat\tlist\n1,5 § x\t2024-03-01T09:30:00Z\t"["";""]"\n'=1\t\t[]\n`],
])("--delimiter %s quotes the cells that hold it", (delimiter, expected) => {
  expect(run("--to", "csv", "--delimiter", delimiter).stdout).toBe(expected);
});

test("--bom and --delimiter work in convert, and --bom for TSV", () => {
  const input = '<d><r a="1" b="2"/><r a="3" b="4"/></d>';
  expect(xmlx(["convert", "-", "--to", "csv", "--bom", "--delimiter", "|"], { input }).stdout).toBe(
    "\ufeffa|b\n1|2\n3|4\n",
  );
  expect(run("--to", "tsv", "--bom").stdout).toMatch(/^\ufeffa;b\tat/);
});

test.each([
  [["--delimiter", ";"], /--delimiter is for CSV/],
  [["--to", "tsv", "--delimiter", ";"], /--delimiter is for CSV/],
  [["-o", "o.db", "--bom"], /--bom is for CSV/],
  ...["", ";;", '"', "'", "\n", "-", "e", "7"].map((mark) => [
    ["--to", "csv", "--delimiter", mark],
    /takes one character/,
  ]),
])("%j is bad usage", (flags, message) => {
  const { exit, stderr } = run(...flags);
  expect([exit, stderr]).toEqual([2, expect.stringMatching(message)]);
});
