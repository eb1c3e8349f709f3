import { expect, test } from "vitest";
import { infer } from "../../src/index.ts";
import { columnEdit, rowsEdit } from "../../src/workbench/page/edits.ts";

const XML = '<r v="1"><i id="a"><n>1</n><t>x</t><t>y</t><l><q>2.5</q></l><l><q>3.5</q></l></i><i id="b"/></r>';
const { paths } = await infer(Buffer.from(XML));
const applied = (text, { from, to, insert }) => text.slice(0, from) + insert + text.slice(to);

test.each([
  [
    "rows: i # why\ncolumns:\n    a: b  # mine\n# end\n",
    "/r/i/@id",
    'rows: i # why\ncolumns:\n    a: b  # mine\n    id: "@id"\n# end\n',
  ],
  [
    "rows: i\ncolumns:\n  n:\n    path: x\n",
    "/r/i/n",
    "rows: i\ncolumns:\n  n:\n    path: x\n  i_n: { path: n, type: int }\n",
  ],
  ["rows: i", "/r/i/t", "rows: i\ncolumns:\n  t: { path: t, many: list }"],
  ["rows: i\ncolumns:\n", "/r/@v", "rows: i\ncolumns: { v: { path: /r/@v, type: int } }\n"],
  ['{"rows": "i", "columns": {"a": "b"}}', "/r/i/@id", '{"rows": "i", "columns": {"a": "b", "id": "@id"}}'],
  [
    "rows: i[@id]\ntables:\n  l:\n    rows: l\n    columns:\n      a: b\n",
    "/r/i/l/q",
    "rows: i[@id]\ntables:\n  l:\n    rows: l\n    columns:\n      a: b\n      q: { path: q, type: decimal }\n",
  ],
])("a column joins %j, and the rest stays", (text, path, expected) => {
  const target = paths.find((each) => each.path === path);
  expect(applied(text, columnEdit(text, target, paths).edit)).toBe(expected);
});

test("another record changes only rows", () => {
  const text = "# mine\nrows: i  # why\ncolumns: { a: b }\n";
  expect(applied(text, rowsEdit(text, "/r/i/l"))).toBe(text.replace("rows: i", "rows: /r/i/l"));
  expect(rowsEdit("tables: { a: { rows: i } }", "/r")).toBeUndefined();
});
