import { afterAll, beforeAll, expect, test } from "vitest";
import { ingest } from "../../../src/index.ts";
import { startPostgres } from "../../support/postgres.js";

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server?.stop());

const mapping = {
  name: "t",
  rows: "i",
  key: "at",
  columns: {
    at: { path: "@at", type: "timestamp" },
    texts: { path: "p", many: "map", key: "@n" },
    counts: { path: "c", many: "map", key: "@n", type: "int" },
  },
};
const xml = Buffer.from(
  '<r><i at="2024-03-31T02:30:00.25"><p n="a,&quot;">x\n\\y</p><c n="k">7</c><c n="none"/></i><i at="2024-01-01"/></r>',
);
const ROWS = [
  ["2024-01-01 00:00:00", {}, {}],
  ["2024-03-31 02:30:00.25", { 'a,"': "x\n\\y" }, { k: 7, none: null }],
];
const SELECT = "SELECT at::text, texts::jsonb, counts::jsonb FROM t ORDER BY 1";

test("a map is jsonb, and a timestamp has no zone", async () => {
  const { url: out, query } = await server.createDatabase();
  await ingest(mapping, xml, { out });
  await ingest(mapping, xml, { out, ifExists: "upsert" });
  expect(await query(SELECT)).toEqual(ROWS);
  expect(await query("SELECT DISTINCT pg_typeof(at)::text, pg_typeof(counts)::text FROM t")).toEqual([
    ["timestamp without time zone", "jsonb"],
  ]);
});

test("a table that is there takes a map as json or text, but no timestamp as an instant", async () => {
  const { url: out, query } = await server.createDatabase();
  await query("CREATE TABLE t (at timestamptz, texts json, counts text)");
  await expect(ingest(mapping, xml, { out, ifExists: "append" })).rejects.toMatchObject({ code: "does-not-fit" });
  await query("ALTER TABLE t ALTER at TYPE timestamp");
  await ingest(mapping, xml, { out, ifExists: "append" });
  expect(await query(SELECT)).toEqual(ROWS);
});
