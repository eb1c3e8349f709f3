// XMLX_REAL_FILES names a folder of XML files from public sources.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";
import { groupedSums } from "../support/sums.js";

const folder = process.env.XMLX_REAL_FILES;

test.skipIf(!folder).each([
  ["ecb-rates.xml", "Cube/Cube/Cube", "@currency", "@rate", "currency, rate from cube_currency"],
  ["junit.xml", "testcase", "@classname", "@time", "classname, time from testcase"],
  ["osm.xml", "node", "@user", "@lon", "user, lon from node"],
  ["camt053.xml", "Ntry", "CdtDbtInd", "Amt", "cdt_dbt_ind, amt from ntry"],
])("the grouped sums of %s are those of an independent computation", (name, path, group, value, drafted) => {
  const record = path.split("/").at(-1);
  const file = resolve(folder, name);
  const expected = groupedSums(readFileSync(file, "utf8"), record, group, value);
  expect(Object.keys(expected).length).toBeGreaterThan(1);
  const columns = ["--rows", `${path}[${value}]`, "-c", `k=${group}`, "-c", `v:decimal=${value}`];
  for (const [source, args] of [
    [drafted, []],
    [`k, v from "${record}"`, columns],
  ]) {
    const { rows, stderr } = xmlx([
      "sql",
      `select k, sum(v) as v from (select ${source}) t(k, v) group by 1`,
      file,
      ...args,
    ]);
    expect(Object.fromEntries(rows.map(({ k, v }) => [k, v])), stderr).toEqual(expected);
  }
});
