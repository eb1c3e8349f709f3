import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { ingest } from "../../../src/index.ts";
import { BIN, folderWith, xmlx } from "../../support/cli.js";
import { program, startPostgres } from "../../support/postgres.js";
import { fill, load, table } from "../../support/sinks.js";

const T = table("t", { v: "string" });
const FILES = { "m.json": { name: "t", rows: "r", columns: { v: "v" } }, "in.xml": "<d><r><v>1</v></r></d>" };
const WAIT = { timeout: 20_000 };

let server;
let bouncer;
let shop;
beforeAll(async () => {
  server = await startPostgres({ tls: true });
  bouncer = await server.startBouncer();
  shop = await server.createDatabase();
  await shop.query(`CREATE ROLE loader LOGIN PASSWORD 'a+b:c'; CREATE ROLE certified LOGIN;
    CREATE ROLE tls_only LOGIN; CREATE ROLE plain_only LOGIN;
    CREATE FUNCTION session() RETURNS text AS
      $$ SELECT user || CASE WHEN ssl THEN ' tls' ELSE ' plain' END FROM pg_stat_ssl WHERE pid = pg_backend_pid() $$
      LANGUAGE sql;
    CREATE TABLE t (v text, session text DEFAULT session()); GRANT ALL ON t TO PUBLIC`);
});
afterAll(async () => {
  await bouncer?.stop();
  server?.stop();
});
afterEach(() => vi.unstubAllEnvs());

const AT = "postgres://postgres@127.0.0.1:PORT/SHOP";
const NAMED = "postgres://postgres@localhost:PORT/SHOP?hostaddr=127.0.0.1";
const as = (user) => AT.replace("postgres@", `${user}@`);

test.each([
  ["postgres://postgres@127.0.0.1:PORT/postgres?dbname=SHOP", {}, "postgres tls"],
  ["postgres://?service=shop", { PGDATABASE: "postgres" }, "tls_only tls"],
  ["postgres://postgres@?sslmode=disable", { PGSERVICE: "shop" }, "postgres plain"],
  [`${AT}?service=other`, {}, "refused"],
  [`${AT}?sslmode=allow`, {}, "postgres plain"],
  [`${AT}?sslmode=prefer`, {}, "postgres tls"],
  [`${AT}?sslmode=require`, { PGSSLMODE: "disable" }, "postgres tls"],
  [`${AT}?ssl=true`, {}, "postgres tls"],
  [`${AT}?sslmode=requir`, {}, "refused"],
  [`${AT}?sslmod=require`, {}, "refused"],
  [`${as("tls_only")}?sslmode=allow`, {}, "tls_only tls"],
  [as("plain_only"), {}, "plain_only plain"],
  [as("plain_only"), { PGSSLMODE: "require" }, "refused"],
  [`${AT}?sslmode=verify-ca`, { PGSSLROOTCERT: "DIR/root.crt" }, "postgres tls"],
  [`${AT}?sslmode=verify-ca`, { PGSSLROOTCERT: "DIR/stranger.crt" }, "refused"],
  [`${AT}?sslmode=verify-ca`, {}, "refused"],
  [`${AT}?sslmode=require&sslrootcert=DIR/stranger.crt`, {}, "refused"],
  [`${AT}?sslmode=verify-full&sslrootcert=DIR/root.crt`, {}, "refused"],
  [`${NAMED}&sslmode=verify-full&sslrootcert=DIR/root.crt`, {}, "postgres tls"],
  [`${NAMED}&sslmode=verify-full`, {}, "refused"],
  [`${as("certified")}?sslcert=DIR/client.crt&sslkey=DIR/client.key`, {}, "certified tls"],
  [`${as("loader")}?password=a+b:c&channel_binding=require`, {}, "loader tls"],
  [`${as("loader")}?password=a+b:c&channel_binding=require&sslmode=disable`, {}, "refused"],
  [`${AT}?channel_binding=require`, {}, "refused"],
  [`${AT}?gssencmode=require&sslmode=disable`, { KRB5CCNAME: "FILE:DIR/none" }, "refused"],
  [as("loader"), {}, "loader tls"],
  [`${as("loader")}?passfile=DIR/none`, {}, "refused"],
  ["postgres://postgres@/SHOP?host=DIR&port=PORT&sslmode=require", {}, "postgres plain"],
  ["postgres://postgres@/SHOP?host=DIR/none,127.0.0.1&port=PORT&target_session_attrs=read-write", {}, "postgres tls"],
])("%s with %j is, as to psql: %s", async (template, variables, expected) => {
  const filled = (text) =>
    text.replaceAll("PORT", server.port).replace("SHOP", shop.name).replaceAll("DIR", server.host);
  const home = folderWith({
    services: filled("[shop]\n# The shop\nhost=127.0.0.1\nport=PORT\ndbname=SHOP\nuser=tls_only\n[next]\nuser=x\n"),
    passwords: "*:*:*:other:wrong\n127.0.0.1:*:*:loader:a+b\\:c\n",
  });
  chmodSync(join(home, "passwords"), 0o600);
  const files = { HOME: home, PGSERVICEFILE: join(home, "services"), PGPASSFILE: join(home, "passwords") };
  const environment = { ...files, PGHOST: "DIR", PGGSSENCMODE: "disable", ...variables };
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, filled(value));
  const out = filled(template);
  const psql = spawnSync(program("psql"), ["-XAtw", "-c", "SELECT session()", out], { encoding: "utf8" });
  const failure = await load({ out, ifExists: "replace" }, [T], [[[template]]]).catch((error) => error);
  vi.unstubAllEnvs();
  expect(psql.stdout.trim() || "refused", psql.stderr).toBe(expected);
  if (expected === "refused") return expect(failure.code).toMatch(/cannot-connect|bad-usage/);
  expect(failure).toBeUndefined();
  expect(await shop.query("SELECT v, session FROM t")).toEqual([[template, expected]]);
});

const overTcp = (db) => `postgres://postgres@127.0.0.1:${server.port}/${db.name}`;

test("the parameters of node-postgres still work, and ?schema= points to --schema", async () => {
  const db = await server.createDatabase();
  const settings = "current_setting('lock_timeout') || current_setting('work_mem')";
  await db.query(`CREATE TABLE t (v text, settings text DEFAULT ${settings})`);
  const out = `${overTcp(db)}?sslmode=no-verify&uselibpqcompat=true&lock_timeout=7000&options=-c+work_mem%3D9MB`;
  await load({ out, ifExists: "append" }, [T], [[["1"]]]);
  expect(await db.query("SELECT settings FROM t")).toEqual([["7s9MB"]]);
  const run = xmlx(["ingest", "m.json", "in.xml", "--out", `${db.url}&schema=feed`], { files: FILES });
  expect(run).toMatchObject({ exit: 2, stderr: expect.stringContaining("--schema NAME") });
});

test("--schema finds and creates tables there alone, through PgBouncer too", async () => {
  const db = await server.createDatabase();
  await db.query('CREATE SCHEMA "My.feed"; CREATE TABLE public.t (v text)');
  const out = bouncer.urlOf(db.name);
  const run = (...args) => xmlx([...args, "--schema", "My.feed"], { files: FILES });
  expect(run("ingest", "m.json", "in.xml", "--out", out).exit).toBe(0);
  expect(run("convert", "in.xml", "--rows", "r", "--out", out).exit).toBe(0);
  expect(run("ingest", "m.json", "in.xml", "--out", "a.db").exit).toBe(2);
  expect(run("convert", "in.xml").exit).toBe(2);
  const [mapping, input] = [{ ...FILES["m.json"], key: "v" }, Buffer.from("<r><v>2</v></r>")];
  await ingest(mapping, input, { out, schema: "My.feed", ifExists: "upsert" });
  await expect(ingest(mapping, input, { out, schema: "absent" })).rejects.toMatchObject({ code: "no-schema" });
  expect(await db.query('SELECT v FROM "My.feed".t UNION ALL SELECT v FROM public.t')).toEqual([["1"], ["2"]]);
  expect(await db.query("SELECT count(*) FROM pg_tables WHERE schemaname = 'My.feed'")).toEqual([["2"]]);
});

test.each([
  ["SIGINT", "a socket", (db) => db.url],
  ["SIGTERM", "TLS", overTcp],
  ["SIGINT", "PgBouncer", (db) => bouncer.urlOf(db.name)],
  ["SIGKILL", "TLS", overTcp],
])("after %s, a TRUNCATE that waited over %s blocks nobody", async (signal, _, urlOf) => {
  const db = await server.createDatabase();
  await db.query("CREATE TABLE t (v text); INSERT INTO t VALUES ('old')");
  // At this interval only a cancel request ends the wait.
  if (signal !== "SIGKILL") await db.query(`ALTER DATABASE ${db.name} SET client_connection_check_interval = '1h'`);
  const reader = new pg.Client({ host: server.host, port: server.port, user: "postgres", database: db.name });
  await reader.connect();
  onTestFinished(() => reader.end());
  await reader.query("BEGIN; SELECT FROM t");
  const args = [BIN, "ingest", "m.json", "in.xml", "--out", urlOf(db), "--if-exists", "replace"];
  const child = spawn(process.execPath, args, { cwd: folderWith(FILES), stdio: "ignore" });
  onTestFinished(() => child.kill("SIGKILL"));
  const waiting = async () => (await db.query("SELECT FROM pg_locks WHERE NOT granted")).length;
  await expect.poll(waiting, WAIT).toBe(1);
  child.kill(signal);
  expect(await once(child, "exit")).toEqual([null, signal]);
  await expect.poll(waiting, WAIT).toBe(0);
  expect(await db.query("SELECT v FROM t")).toEqual([["old"]]);
});

test.runIf(process.platform === "linux").each([
  ["", true],
  ["?keepalives=0", false],
])("with %j, TCP keepalive is %s", async (query, isOn) => {
  const sink = await fill({ out: overTcp(shop) + query, ifExists: "append" }, [T]);
  onTestFinished(() => sink.abort());
  const [[port]] = await shop.query(
    "SELECT client_port FROM pg_stat_activity WHERE application_name = 'xmlx' ORDER BY backend_start DESC LIMIT 1",
  );
  const local = `0100007F:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  const timer = () =>
    readFileSync("/proc/net/tcp", "utf8")
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .find((fields) => fields[1] === local)[5];
  // The kernel's timer 2 is that of keepalive.
  await expect.poll(timer, WAIT).toMatch(isOn ? /^02/ : /^00/);
});
