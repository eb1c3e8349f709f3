// XMLX_REAL_FILES names a folder beside which the acceptance cases lie, as cases/nightly.json.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ingest } from "../../../src/index.ts";
import { folderWith, xmlx } from "../../support/cli.js";
import { startPostgres } from "../../support/postgres.js";
import { times } from "../../support/sinks.js";
import { ITEM, WITH_MARKERS } from "../nightly-cases.js";

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server?.stop());

const xml = (text) => Buffer.from(`<r>${text}</r>`);

test("runs at once load a file once, though neither the table nor the list is there yet", async () => {
  const { url: out, query } = await server.createDatabase();
  const run = (name) =>
    ingest({ name, rows: "i", columns: { v: "." } }, xml("<i>1</i>"), { out, ifExists: "append", newFiles: true });
  const reports = await Promise.all(times(6, (index) => run(index % 2 ? "a" : "b")));
  expect(reports.filter(({ inputs }) => inputs[0].status === "loaded")).toHaveLength(2);
  expect(await query("SELECT v FROM a UNION ALL SELECT v FROM b")).toEqual([["1"], ["1"]]);
});

test("the list of files is in the table's schema", async () => {
  const { url: out, query } = await server.createDatabase();
  await query("CREATE SCHEMA one; CREATE SCHEMA two");
  for (const schema of ["one", "two"]) {
    await ingest(ITEM, xml('<i id="a"/>'), { out, schema, ifExists: "upsert", newFiles: true });
    expect(
      await query(`SELECT id, table_name FROM ${schema}.item, ${schema}._xmlx_files WHERE table_name <> 'tag'`),
    ).toEqual([["a", "item"]]);
  }
});

test("a marker finds its key under another spelling, in the input's order", async () => {
  const { url: out, query } = await server.createDatabase();
  await query("CREATE EXTENSION citext; CREATE TABLE item (id citext PRIMARY KEY, v text)");
  const events = '<i id="x"/><i id="x"/><i id="a"><t>1</t></i><gone>A</gone><gone>B</gone><i id="b"><t>2</t></i>';
  await ingest(WITH_MARKERS, xml(events), { out, ifExists: "upsert" });
  expect((await query("SELECT id::text FROM item UNION ALL SELECT tag FROM tag ORDER BY 1")).flat()).toEqual([
    "2",
    "b",
    "x",
  ]);
});

test("sync fails where a policy would keep a row from being deleted", async () => {
  const { name, url: out, query } = await server.createDatabase();
  const mapping = { ...ITEM, tables: undefined };
  await ingest(mapping, xml('<i id="a"/><i id="b"/>'), { out });
  await query(`CREATE ROLE ${name}; GRANT ALL ON item TO ${name}; ALTER TABLE item ENABLE ROW LEVEL SECURITY;
    CREATE POLICY sees ON item FOR SELECT USING (true); CREATE POLICY changes ON item FOR UPDATE USING (true)`);
  const run = ingest(mapping, xml('<i id="a"/>'), { out: `${out}&options=-c%20role%3D${name}`, ifExists: "sync" });
  await expect(run).rejects.toThrow("does not let this user delete the row (id)=(b)");
});

const DATABASE = /\.(db|sqlite3?)$/;
const path = process.env.XMLX_REAL_FILES && resolve(process.env.XMLX_REAL_FILES, "../cases/nightly.json");
const writesDatabase = ({ args = [], steps = [] }) =>
  args.some((arg) => DATABASE.test(arg)) || steps.some(writesDatabase);
const cases = path && existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).filter(writesDatabase) : [];

/** The driver gives a `bigint` as text, where SQLite gives a number. */
const asTexts = (rows) => rows.map((row) => row.map((cell) => (cell === null ? null : String(cell))));

async function play(step, folder, db) {
  const {
    id: _,
    about: __,
    files = {},
    steps = [],
    db: ___,
    sql,
    rows,
    args,
    exit,
    stderr = [],
    json = {},
    ...rest
  } = step;
  expect(rest, "what this test cannot check").toEqual({});
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
  for (const inner of steps) await play(inner, folder, db);
  const answer = sql && (await db.query(sql));
  if (rows) expect(asTexts(answer)).toEqual(asTexts(rows));
  if (args === undefined) return;
  const run = xmlx(
    args.map((arg) => (DATABASE.test(arg) ? db.url : arg)),
    { folder },
  );
  expect(run.exit, run.stderr).toBe(exit);
  for (const part of stderr) expect(run.stderr.toLowerCase()).toContain(part.toLowerCase());
  for (const [name, value] of Object.entries(json)) {
    expect(JSON.parse(readFileSync(join(folder, name), "utf8"))).toMatchObject(value);
  }
}

if (cases.length === 0) test.skip("the acceptance cases need XMLX_REAL_FILES", () => {});

for (const each of cases) {
  test(`the acceptance case ${each.id} holds`, async () => play(each, folderWith(), await server.createDatabase()));
}
