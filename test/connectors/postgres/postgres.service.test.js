import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { destinationOf } from "../../../src/connectors/destination.ts";
import { UsageError } from "../../../src/core/base/errors/errors.ts";
import { ingest } from "../../../src/index.ts";
import { folderWith } from "../../support/cli.js";
import { startPostgres } from "../../support/postgres.js";
import { fill, load, scratchFolder, table, times } from "../../support/sinks.js";
import { databaseCases, items, keyedBy, numbered } from "../database-cases.js";

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server?.stop());
afterEach(() => vi.unstubAllEnvs());

async function create() {
  const { name, url, query } = await server.createDatabase();
  const column = async (sql) => (await query(sql)).flat().sort();
  return {
    name,
    out: url,
    query,
    tableNames: () => column("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"),
    indexedColumns: (of) =>
      column(`SELECT replace(substring(indexdef, '\\((.*)\\)'), ' ', '') FROM pg_indexes WHERE tablename = '${of}'`),
  };
}

databaseCases(create);

test.each([
  ["decimal", "10", "10.00", "1"],
  ["datetime", "2024-01-01T00:00:10Z", "2024-01-01T00:00:10.000Z", "2024-01-01T00:00:01Z"],
])("upsert takes a %s key for the same with more zeros", async (type, key, longer, other) => {
  const db = await create();
  await load({ out: db.out }, keyedBy(type), numbered(0, key));
  await load({ out: db.out, ifExists: "upsert" }, keyedBy(type), numbered(1, key, longer, other));
  for (const name of ["o", "l"]) expect(await db.query(`SELECT n FROM ${name} ORDER BY n`)).toEqual([["2"], ["3"]]);
});

const CASELESS = "CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";

test.each([
  ["CREATE EXTENSION citext", "citext"],
  [CASELESS, "text COLLATE caseless"],
])("after %s, the last spelling of a key wins, with its child rows alone", async (setup, type) => {
  const db = await create();
  await db.query(`${setup}; CREATE TABLE o (id ${type} PRIMARY KEY, n text)`);
  const upsert = async (...batches) => {
    await load({ out: db.out, ifExists: "upsert" }, keyedBy("string"), ...batches);
    return (await db.query("SELECT n FROM o UNION ALL SELECT n FROM l")).flat();
  };
  expect(await upsert(numbered(0, "ab", "AB"))).toEqual(["1", "1"]);
  expect(await upsert(numbered(2, "AB", "Ab"), numbered(4, "ab", "aB"))).toEqual(["5", "5"]);
});

test.each([
  [["INSERT", "UPDATE", "DELETE"], /"o" does not let this user select any row/],
  [["SELECT", "INSERT", "DELETE"], /"o" does not let this user update the row \(id\)=\(a\)/],
  [["SELECT", "INSERT", "UPDATE"], /"l" does not let this user delete the rows below \(id\)=\(a\)/],
  [["SELECT", "INSERT", "UPDATE", "DELETE"], undefined],
])("an upsert under policies for %j makes every change or none", async (commands, refusal) => {
  const db = await create();
  await load({ out: db.out }, keyedBy("string"), numbered(0, "a"));
  await db.query(`CREATE ROLE ${db.name}; GRANT ALL ON o, l TO ${db.name}`);
  for (const name of ["o", "l"]) {
    const policies = commands.map(
      (each) => `CREATE POLICY "${each}" ON ${name} FOR ${each} ${each === "INSERT" ? "WITH CHECK" : "USING"} (true)`,
    );
    await db.query(`ALTER TABLE ${name} ENABLE ROW LEVEL SECURITY; ${policies.join(";")}`);
  }
  const out = `${db.out}&options=-c%20role%3D${db.name}`;
  const upsert = load({ out, ifExists: "upsert" }, keyedBy("string"), numbered(1, "a", "b"));
  await (refusal ? expect(upsert).rejects.toThrow(refusal) : upsert);
  for (const name of ["o", "l"]) {
    expect((await db.query(`SELECT n FROM ${name} ORDER BY n`)).flat()).toEqual(refusal ? ["0"] : ["1", "2"]);
  }
});

test("upsert works beside an identity column, and does not change one", async () => {
  const db = await create();
  await db.query("CREATE TABLE t (n bigint GENERATED ALWAYS AS IDENTITY, id text PRIMARY KEY, v text)");
  const upsert = (columns, ...rows) =>
    load({ out: db.out, ifExists: "upsert" }, [{ ...table("t", columns), key: ["id"] }], [rows]);
  const mapped = { id: "string", v: "string", n: "int" };
  await upsert({ id: "string", v: "string" }, ["a", "old"]);
  await upsert(mapped, ["a", "new", 1], ["b", "new", 7]);
  await expect(upsert(mapped, ["a", "newer", 2])).rejects.toMatchObject({ code: "generated-column" });
  expect((await db.query("SELECT t::text FROM t ORDER BY id")).flat()).toEqual(["(1,a,new)", "(7,b,new)"]);
});

test.each([
  ["a new table", ""],
  ["a table with that key", "CREATE TABLE t (id bigint PRIMARY KEY, v text)"],
  ["a table of other types", "CREATE TABLE t (id integer PRIMARY KEY, v text)"],
  ["a table with no index", "CREATE TABLE t (id bigint NOT NULL, v text)"],
  ["a table with a deferred key", "CREATE TABLE t (id bigint PRIMARY KEY INITIALLY DEFERRED, v text)"],
])("a repeated key in %s is an error at its file and line", async (_, setup) => {
  const db = await create();
  await db.query(setup);
  const document = (...ids) => `<d>\n${ids.map((id) => `<r id="${id}">a&#10;b&#13;c&#10;d</r>\n`).join("")}</d>`;
  const many = times(3000, (index) => index + 10);
  const folder = folderWith({ "a.xml": document(...many), "b.xml": document(1, 2, 500, 11), "c.xml": document(3, 12) });
  const mapping = { name: "t", rows: "r", key: "id", columns: { id: { path: "@id", type: "int" }, v: "." } };
  const append = (...names) =>
    ingest(
      mapping,
      names.map((name) => join(folder, name)),
      { out: db.out, ifExists: "append" },
    );
  const repeat = (name, line, id) => ({
    code: "repeated-key",
    file: join(folder, name),
    line,
    message: expect.stringContaining(`(id)=(${id})`),
  });
  await expect(append("a.xml", "b.xml")).rejects.toMatchObject(repeat("b.xml", 4, 500));
  await append("a.xml");
  await expect(append("c.xml")).rejects.toMatchObject(repeat("c.xml", 3, 12));
});

const UUID = "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11";

test.each([
  ["uuid", "string", UUID, UUID.toLowerCase(), "A0EE"],
  ["uuid[]", "string[]", [UUID], `{${UUID.toLowerCase()}}`, ["A0EE"]],
  ["inet", "string", "127.0.0.1", "127.0.0.1/32", "127.0.0.256"],
  ["jsonb", "string", '{"b":"\\":\\u003a","a":1}', '{"a": 1, "b": "\\"::"}', '{"a":{"b":1,"b":2}}'],
  ["jsonb[]", "string[]", ["[1,2]"], '{"[1, 2]"}', ['{"a":1,"a":2}']],
  ["real", "float", 19.9, "19.9", 19.900001234],
  ["real", "decimal", "1234567.0", "1.234567e+06", "16777217"],
  ["real[]", "float[]", [19.9], "{19.9}", [1e-60]],
  ["double precision", "decimal", "0.30000000000000004", "0.30000000000000004", "0.30000000000000005"],
  ["amount", "float", 0.30000000000000004, "0.30000000000000004", -1],
  ["numeric(20,17)", "float", 0.30000000000000004, "0.30000000000000004", 1e-18],
])("a column of %s, given a %s, holds %j as %j and refuses %j", async (declared, type, good, held, bad) => {
  const db = await create();
  await db.query(`CREATE DOMAIN amount AS numeric CHECK (VALUE > 0); CREATE TABLE t (v ${declared})`);
  const append = (value) => load({ out: db.out, ifExists: "append" }, [table("t", { v: type })], [[[null], [value]]]);
  await append(good);
  await expect(append(bad)).rejects.toMatchObject({ code: "does-not-fit" });
  expect(await db.query("SELECT v::text FROM t")).toEqual([[null], [held]]);
});

test("each type arrives exactly", async () => {
  const cases = [
    ["string", 'é😀,"\r\n\\N', "text"],
    ["xml", "", "text"],
    ["int", "-9007199254740991", "bigint"],
    ["bigint", "9223372036854775807", "bigint"],
    ["decimal", "1234567890123456.780", "numeric"],
    ["float", "0.30000000000000004", "double precision"],
    ["bool", "true", "boolean"],
    ["date", "2024-02-29", "date"],
    ["datetime", "2024-03-01T09:30:00.123456Z", "timestamp with time zone", "2024-03-01 09:30:00.123456+00"],
    ["string[]", ['a"\\', null, "NULL"], "text[]", '{"a\\"\\\\",NULL,"NULL"}'],
    ["decimal[]", [], "numeric[]", "{}"],
  ];
  const db = await create();
  const columns = Object.fromEntries(cases.map(([type]) => [type, type]));
  await load({ out: db.out }, [table("t", columns)], [[cases.map(([, value]) => value)]]);
  for (const [name, value, type, text = value] of cases) {
    const sql = `SET TimeZone = 'UTC'; SELECT pg_typeof("${name}")::text, "${name}"::text FROM t`;
    expect(await db.query(sql)).toEqual([[type, text]]);
  }
});

test("a row that is \\. is a row", async () => {
  const db = await create();
  const rows = [["\\."], ["a\n\\.\nb"], [null], ["x\\."], ["\\."], ["last"]];
  await load({ out: db.out }, [table("t", { v: "string" })], [rows]);
  expect(await db.query("SELECT v FROM t")).toEqual(rows);
});

test("a name takes 63 bytes and no more", async () => {
  const db = await create();
  await expect(load({ out: db.out }, [table("t", { ["é".repeat(32)]: "int" })])).rejects.toThrow(UsageError);
  await load({ out: db.out }, [
    { ...items, name: "n".repeat(63) },
    { ...items, name: "pg_class" },
  ]);
  expect(await db.tableNames()).toEqual(["n".repeat(63), "pg_class"]);
});

test("a system column's name, and more than 1,600 columns, are bad usage", async () => {
  const { out } = await create();
  const wide = (count) => table("t", Object.fromEntries(times(count, (index) => [`c${index}`, "bool"])));
  await expect(load({ out }, [table("t", { xmin: "int" })])).rejects.toThrow(UsageError);
  await expect(load({ out }, [wide(1601)])).rejects.toThrow(UsageError);
  await load({ out }, [wide(1600)], [[Array(1600).fill(true)]]);
});

test.each([1598, 1599, 1600])("a table of %i columns takes upserts, and the last row of a key wins", async (count) => {
  const { out, query } = await create();
  const columns = { id: "int", ...Object.fromEntries(times(count - 1, (index) => [`c${index}`, "bool"])) };
  const tables = [{ ...table("t", columns), key: ["id"] }];
  const row = (id, value) => [id, ...Array(count - 1).fill(value)];
  await load({ out, ifExists: "upsert" }, tables, [[row(1, true), row(2, true)]]);
  await load({ out, ifExists: "upsert" }, tables, [[row(3, true), row(2, false)]], [[row(3, false)]]);
  expect((await query(`SELECT id || ' ' || c${count - 2} FROM t ORDER BY id`)).flat()).toEqual([
    "1 true",
    "2 false",
    "3 false",
  ]);
});

test("a table with row-level security, which COPY refuses, takes the rows that its policy allows", async () => {
  const db = await create();
  await db.query(`CREATE ROLE tenant; CREATE TABLE t (v text); GRANT ALL ON t TO tenant;
    ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t USING (v = 'mine')`);
  vi.stubEnv("PGOPTIONS", "-c role=tenant");
  const append = (value) => load({ out: db.out, ifExists: "append" }, [table("t", { v: "string" })], [[[value]]]);
  await append("mine");
  await expect(append("theirs")).rejects.toThrow(/security policy/);
  vi.unstubAllEnvs();
  expect(await db.query("SELECT v FROM t")).toEqual([["mine"]]);
});

test.each([
  ["numeric(5,2)", "decimal", "19.9", "19.999"],
  ["numeric(5,2)", "decimal", "999.99", "1000"],
  ["numeric(5,2)[]", "decimal[]", ["1.5", null], ["1.555"]],
  ["varchar(3)", "string", "abc", "abcd"],
  ["varchar(3)", "string", "ab ", "abc "],
  ["integer", "string", "7", "007"],
  ["integer", "string", "7", "seven"],
  ["integer", "int", 7, 2 ** 31],
  ["real", "float", 0.5, 0.123456789],
  ["double precision", "bigint", "7", "9007199254740993"],
  ["timestamptz(0)", "datetime", "2024-03-01T09:30:00Z", "2024-03-01T09:30:00.5Z"],
  ["date", "datetime", "2024-03-01T00:00:00Z", "2024-03-01T09:30:00Z"],
])("a column of %s, given a %s, takes %j and refuses %j", async (declared, type, good, bad) => {
  const db = await create();
  await db.query(`CREATE TABLE t (v ${declared})`);
  const append = (value) => load({ out: db.out, ifExists: "append" }, [table("t", { v: type })], [[[null], [value]]]);
  await append(good);
  await expect(append(bad)).rejects.toThrow(/^column "v" of table "t" is .* cannot hold/);
  expect(await db.query("SELECT count(*) FROM t")).toEqual([["2"]]);
});

test("a type with no cast fails before any row", async () => {
  const db = await create();
  await db.query("CREATE TABLE t (v date)");
  const opening = destinationOf({ out: db.out, ifExists: "append" }).open([table("t", { v: "bool" })]);
  await expect(opening).rejects.toMatchObject({ code: "does-not-fit" });
});

test("replace keeps grants, and upsert keeps references", async () => {
  const db = await create();
  await db.query("CREATE TABLE items (id varchar(9) PRIMARY KEY, v text); GRANT SELECT ON items TO PUBLIC");
  await load({ out: db.out, ifExists: "replace" }, [items], [[["a", "1"]]]);
  await db.query("CREATE TABLE mine (id varchar(9) REFERENCES items ON DELETE CASCADE); INSERT INTO mine VALUES ('a')");
  await load({ out: db.out, ifExists: "upsert" }, [items], [[["a", "2"]]]);
  const sql = "SELECT v, has_table_privilege('public', 'items', 'SELECT') FROM mine JOIN items USING (id)";
  expect(await db.query(sql)).toEqual([["2", true]]);
});

test("a refusal early in a large batch ends the run, and nothing commits after it", async () => {
  const db = await create();
  await db.query("CREATE TABLE t (v bigint CHECK (v > 0))");
  const sink = await fill({ out: db.out, ifExists: "append" }, [table("t", { v: "int" })]);
  const bytes = Buffer.from(times(1_000_000, (index) => `${index}\n`).join(""));
  await sink.write([{ bytes, count: 1_000_000 }]);
  await expect(sink.settle()).rejects.toThrow(/table "t" .* check constraint/);
  await expect(sink.commit()).rejects.toMatchObject({ name: "RunError" });
});

test("a session that the server ends is an error", async () => {
  const db = await create();
  const sink = await fill({ out: db.out }, [items], [[["a", "1"]]]);
  await db.query(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = 'xmlx'`);
  await sink.write([{ bytes: Buffer.from("b,2\n"), count: 1 }]);
  await expect(sink.commit()).rejects.toThrow(/terminat/i);
  await sink.abort();
  expect(await db.tableNames()).toEqual([]);
});

test("the PG variables fill in the URL, and no message has the password", async () => {
  const db = await create();
  await db.query("CREATE ROLE loader LOGIN PASSWORD 's3cret'; CREATE SCHEMA feed AUTHORIZATION loader");
  const variables = {
    HOST: server.host,
    PORT: server.port,
    USER: "loader",
    DATABASE: db.name,
    OPTIONS: "-c search_path=feed",
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(`PG${name}`, String(value));
  const socket = encodeURIComponent(server.host);
  for (const out of [
    `postgres://loader:wr0ng@${socket}/`,
    "postgres://?password=wr0ng",
    `postgres://loader:1/wr0ng@${socket}/?host=${socket}`,
    `postgres://loader:wr0ng@${encodeURIComponent(scratchFolder())}/`,
  ]) {
    const error = await load({ out }, [items]).catch((thrown) => thrown);
    expect(error.code).toMatch(/cannot-connect|bad-usage/);
    expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain("wr0ng");
  }
  vi.stubEnv("PGPASSWORD", "s3cret");
  await load({ out: "postgresql://" }, [items], [[["a", "1"]]]);
  expect(await db.query("SELECT * FROM feed.items")).toEqual([["a", "1"]]);
});
