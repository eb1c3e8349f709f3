import { expect, test } from "vitest";
import { complete } from "../../src/workbench/mapping/completion.ts";
import { looksLikeMapping } from "../../src/workbench/mapping/document.ts";
import { addColumn } from "../../src/workbench/mapping/edits.ts";
import { makeRecord } from "../../src/workbench/mapping/record.ts";
import { workplaceFor } from "../support/workplace.js";

const XML = `<r v="1"><i id="a"><n>1</n><null/><t>x</t><t>y</t><l k="p"><q>2.5</q></l><l k="s"><q>3.5</q></l><z/></i>
<i id="b"><n>2</n></i><end>3</end></r>`;
const workplace = await workplaceFor(XML);

test.each([
  [
    "rows: i # why\ncolumns:\n    a: b  # mine\n# end\n",
    "/r/i/@id",
    'rows: i # why\ncolumns:\n    a: b  # mine\n    id: "@id"\n# end\n',
  ],
  [
    "rows: i\n\n\ncolumns:\n  n:\n    path: x\n    default: 007\n",
    "/r/i/n",
    'rows: i\n\n\ncolumns:\n  n:\n    path: x\n    default: 007\n  n_2: { path: "n", type: int }\n',
  ],
  ["rows: i", "/r/i/t", "rows: i\ncolumns:\n  t: { path: t, optional: true, many: list }\n"],
  ["rows: i\ncolumns:\n", "/r/@v", "rows: i\ncolumns:\n  r_v: { path: /r/@v, type: int }\n"],
  ["rows: i\ncolumns:  # note\n", "/r/i/@id", 'rows: i\ncolumns:  # note\n  id: "@id"\n'],
  [
    "rows: i\ncolumns:  # note\n  # first\n  a: b\n",
    "/r/i/@id",
    'rows: i\ncolumns:  # note\n  # first\n  a: b\n  id: "@id"\n',
  ],
  ["# mine\nrows:\n", "/r/i/null", '# mine\nrows: /r/i\ncolumns:\n  "null": { path: "null", optional: true }\n'],
  ["", "/r/i/@id", 'rows: /r/i\ncolumns:\n  id: "@id"\n'],
  ["rows: l\ncolumns: {a: q}\n", "/r/i/@id", 'rows: l\ncolumns: { a: q, i_id: "../@id" }\n'],
  ['{"rows": "i", "columns": {"a": "b"}}', "/r/i/@id", '{ "rows": "i", "columns": { "a": "b", "id": "@id" } }\n'],
  [
    "rows: i\n",
    "/r/end",
    "rows: i\nlookups:\n  end:\n    rows: /r/end\ncolumns:\n  end: { path: \"lookup('end')\", type: int }\n",
  ],
  [
    "rows: i[@id]\ncolumns: &c { a: b }\ntables:\n  l:\n    rows: l\n    columns: *c\n",
    "/r/i/l/q",
    "rows: i[@id]\ncolumns: &c { a: b }\ntables:\n  l:\n    rows: l\n    columns:\n      <<: *c\n      q: { path: q, type: decimal }\n",
  ],
])("a column joins %j, and the rest stays", async (mapping, path, expected) => {
  expect((await addColumn(workplace, { mapping, path })).mapping).toBe(expected);
});

test.each([
  ["rows: l\n", "/r/i/z", "Make an element around /r/i/z the record"],
  ["rows: other\n", "/r/i/n", "No table of the mapping matches"],
  ["rows: i\ncolumns: { a\n", "/r/i/n", "a mistake in line"],
])("no column joins %j for %s", async (mapping, path, words) => {
  await expect(addColumn(workplace, { mapping, path })).rejects.toThrow(words);
});

test("another record keeps the user's comments and columns, and drops those of the draft", async () => {
  const draft = workplace.picker.draft("");
  const mapping = `# top
vars: { x: "1" }
rows: i  # why
columns:
  # the code
  code: "@id"
  late: z  # goes
  x: $x
tables:
  l:
    rows: l
    columns:
      amount: { path: q, type: float }  # renamed
      above: $parent/@id
      k: concat(@k, '!')
`;
  const made = await makeRecord(workplace, { mapping, path: "/r/i/l", draft, command: "" });
  expect(made.mapping.split("\n").slice(3).join("\n").replace(/ +#/g, " #")).toMatchInlineSnapshot(`
    "# why
    name: l
    # top
    vars: { x: "1" }
    rows: /r/i/l # 2 records
    columns:
      k_2: "@k" # "p"
      amount: { path: q, type: float } # renamed
     # the code
      code: "../@id"
      x: $x
      k: concat(@k, '!')
    # These do not fit the new record:
    #   late: z # goes
    #   above: $parent/@id
    "
  `);
  expect([made.kept, made.leftOut]).toEqual([
    ["code", "x", "amount", "k"],
    ["late", "above"],
  ]);
  const untouched = await makeRecord(workplace, { mapping: draft, path: "/r/i/l", draft, command: "" });
  expect(untouched.mapping).toBe(untouched.draft);
});

test.each([
  ["rows: i\ncol|", "columns", "rows"],
  ["rows: i\ncolumns:\n  a: { path: n, ty|", "type", "path"],
  ["rows: i\ncolumns:\n  a:\n    path: n\n    ma|\n  b: c", "many", "rows"],
  ["rows: i\ncolumns:\n  a: { path: n, type: dec| }", "decimal", "n"],
  ["rows: i\ncolumns:\n  a: { path: n, required: t| }", "true", "t"],
  ["rows: i\ncolumns:\n  type: |", "l/q", "decimal"],
  ["rows: i\ncolumns:\n  a: l[@k = 'p']/|", "q", "n"],
  ["rows: i\ncolumns:\n  a: concat(n, l[@|", "@k", "@id"],
  ["rows: i\ncolumns:\n  a: { path: l, many: map, key: | }", "@k", "l/@k"],
  ["rows: l\ncolumns:\n  a: ../|", "@id", "q"],
  ["rows: l\ncolumns:\n  a: /r/|", "end", "q"],
  ["rows: i\ncolumns:\n  a: xs:d|", "xs:date()", "sum()"],
  ["vars: { day: x }\nrows: i\ncolumns:\n  a: $|", "$day", "$parent"],
  ["rows: i\ntables:\n  t:\n    rows: |", "l", "i"],
  ["rows: i\ntables:\n  t:\n    rows: l\n    columns:\n      a: |", "q", "n"],
  ["tables:\n  t:\n    rows: /r/|", "i", "@v"],
  ["ext|", "extends", "path"],
  ["rows: i\nrec|", "recursive", "files"],
  ["variants:\n  a:\n    fi|", "files", "vars"],
  ["variants:\n  a:\n    rows: l\n    columns:\n      b: { val| }", "values", "rows"],
  ["variants:\n  a:\n    rows: l\n    columns:\n      b: |", "q", "n"],
  ["rows: i\nrecursive: true\ncolumns:\n  a: $|", "$depth", "$variant"],
  ["rows: i\nkey: |\ncolumns: { mine: n }", "mine", "n"],
  ["lookups:\n  a:\n    ro|", "rows", "columns"],
  ["lookups:\n  a: { rows: l, key: | }", "@k", "@id"],
  ["lookups:\n  a: { rows: l }\nrows: i\ncolumns:\n  b: lookup('|", "a", "n"],
])("%j offers %s, and not %s", async (text, offered, other) => {
  const { offers } = await complete(workplace, {
    mapping: text.replace("|", ""),
    index: text.indexOf("|"),
    isExplicit: true,
  });
  const labels = offers.map(({ label }) => label);
  expect(labels).toContain(offered);
  expect(labels).not.toContain(other);
});

test("a mapping is told from other JSON and YAML", () => {
  const mappings = ["rows: a\ncolums: 1", '{"tables": {"a": {"rows": "b"}}}', "extends: base.yaml"];
  const others = ['{"rows": 5}', '{"rows": [[1]], "columns": ["a"]}', '{"extends": "../tsconfig.json"}', "[1]", ""];
  expect([...mappings, ...others].filter(looksLikeMapping)).toEqual(mappings);
});
