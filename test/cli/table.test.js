import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { tableText } from "../../src/cli/table.ts";
import { widthOf } from "../../src/core/base/index.ts";
import { BIN, folderWith } from "../support/cli.js";

function table(types, rows, width = 80, count = rows.length) {
  const columns = Object.entries(types).map(([name, type]) => ({ name, type, list: false }));
  return tableText({ columns, start: rows, count }, { width, isColoured: false });
}

test("numbers stand right, wide characters take two cells, and null is apart from text", () => {
  const rows = [
    ["山田", "9.50", null],
    ["e\u0301", "240.00", ""],
    ["a\n\x1b[2J", null, "NULL"],
  ];
  expect(table({ who: "string", sum: "decimal", note: "string" }, rows).split("\n")).toEqual([
    "who              sum  note",
    "────────────  ──────  ──────",
    "山田            9.50  NULL",
    'e\u0301             240.00  ""',
    'a\\n\\u001b[2J    NULL  "NULL"',
    "3 rows",
    "",
  ]);
});

test("texts are cut before columns are left out, and a number is never cut", () => {
  const types = { text: "string", n: "decimal", last: "string" };
  const rows = [["x".repeat(50), "12345678901234.56", "end"]];
  expect(table(types, rows, 44)).toContain(`${"x".repeat(18)}…  12345678901234.56  end\n1 row\n`);
  expect(table(types, rows, 33)).toContain(`${"x".repeat(13)}…  12345678901234.56\n1 row\n1 more column: last\n`);
});

test("a long result shows its start and its count", () => {
  const rows = Array.from({ length: 100 }, (_, index) => [index + 1]);
  expect(table({ n: "int" }, rows)).toMatch(/\n100\n100 rows\n$/);
  expect(table({ n: "int" }, rows, 80, 12_345)).toMatch(/\n40\n40 of 12,345 rows; --to csv prints it all\n$/);
});

test("no line passes the width, or holds a control character", () => {
  const text = fc.string({
    unit: fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constantFrom(..."山\x9b\r\u202e ")),
  });
  const property = fc.property(
    fc.array(fc.tuple(text, text)),
    text,
    fc.integer({ min: 5, max: 60 }),
    (rows, name, width) => {
      for (const line of table({ [`a${name}`]: "string", b: "string" }, rows, width).split("\n")) {
        expect(widthOf(line)).toBeLessThanOrEqual(width);
        expect(line).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
      }
    },
  );
  fc.assert(property, { seed: 1 });
});

test.each([
  [["select", "i", "in.xml", "-c", "n:int=@n"], " n\n──\n 1\n22\n2 rows\n"],
  [["sql", "select sum(n) as n from i", "in.xml"], " n\n──\n23\n1 row\n"],
  [["select", "i", "in.xml", "--delimiter", ";"], ""],
  [["select", "i", "in.xml", "--to", "ndjson"], '{"n":1}\n{"n":22}\n'],
])("on a terminal, %j prints a table unless it has a flag for another output", (args, expected) => {
  const cwd = folderWith({ "in.xml": '<r><i n="1"/><i n="22"/></r>', "terminal.cjs": "process.stdout.isTTY = true;" });
  const env = { ...process.env, FORCE_COLOR: "0" };
  const { stdout } = spawnSync(process.execPath, ["-r", "./terminal.cjs", BIN, ...args], {
    cwd,
    env,
    encoding: "utf8",
  });
  expect(stdout).toBe(expected);
});
