import { expect, test } from "vitest";
import { query, rows } from "../../../src/index.ts";
import { xmlx } from "../../support/cli.js";
import { all, withTuning } from "../../support/tuning.js";

const XML = Buffer.from('<r><i k="a"><v>1</v><v>2</v></i><i k="b"><v>3</v><v>4</v></i></r>');
const rowsOf = (mapping, vars) => all(rows({ rows: "i", ...mapping }, XML, { vars }));

test("a variable is text in any path, and what is given overrides a default", async () => {
  const mapping = {
    rows: "i[@k = $k]",
    vars: { k: "a", n: 2, text: "x" },
    columns: { text: "$text", v: "v[number($n)]" },
    tables: { t: { rows: "v[. != $skip]", columns: { v: { path: ". * $n", type: "int" } } } },
  };
  expect(await rowsOf(mapping, { k: "b", skip: "3", text: "'] | $k" })).toEqual([
    { text: "'] | $k", v: "4", t: [{ v: 8 }] },
  ]);
});

test("$now is when the run began, in every row, unless it is given", async () => {
  const mapping = { columns: { at: { path: "$now", type: "datetime" } } };
  const before = Date.now();
  const [first, second] = await withTuning({}, () => rowsOf(mapping));
  expect(second).toEqual(first);
  expect(Date.parse(first.at)).toBeGreaterThanOrEqual(before);
  expect((await rowsOf(mapping, { now: "2024-03-01T10:30:00+01:00" }))[0].at).toBe("2024-03-01T09:30:00Z");
});

test.each([
  [{}, {}, { name: "MappingError", message: expect.stringContaining("vars: { shop: ") }],
  [{ vars: { shop: "x" } }, { shpo: "y" }, { name: "UsageError", hint: "did you mean shop?" }],
  [{ vars: { shop: "x" } }, { file: "y" }, { name: "UsageError" }],
  [{}, { shop: 1 }, { name: "UsageError" }],
  [{ vars: { shop: "x", file: "y" } }, {}, { name: "MappingError", message: expect.stringContaining("$file") }],
  [
    { tables: { t: { rows: "v", vars: {}, columns: { v: "." } } } },
    {},
    { hint: "vars belongs at the top of the mapping" },
  ],
])("%j with %j is refused", async (more, vars, error) => {
  await expect(rowsOf({ columns: { v: "$shop" }, ...more }, vars)).rejects.toMatchObject(error);
});

test("a query takes variables", async () => {
  expect(await all(query("sum(//i[@k = $k]/v)", XML, { vars: { k: "b" } }))).toEqual([7]);
  const asked = (...flags) => xmlx(["query", "concat($a, $b, @k)", "--rows", "i", ...flags], { input: XML });
  expect(asked("--var", "a=x=", "--var", "b=").stdout).toBe("x=a\nx=b\n");
  expect(asked("--var", "a=x")).toMatchObject({ exit: 2, stderr: expect.stringContaining("--var b=VALUE") });
  expect(asked("--var", "a").exit).toBe(2);
});
