// A load beside another process that has the same database open.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { fill, load, startRun, times } from "../../support/sinks.js";
import { items } from "../database-cases.js";
import { create } from "./support.js";

const OTHER_PROGRAM = `
  const db = new (require("@photostructure/sqlite").DatabaseSync)(process.argv[1]);
  process.on("message", (sql) => {
    try {
      process.send(sql.startsWith("SELECT") ? db.prepare(sql).all().flatMap(Object.values) : (db.exec(sql) ?? "done"));
    } catch (error) {
      process.send(error.message);
    }
  });`;

function connect({ out }) {
  const child = spawn(process.execPath, ["-e", OTHER_PROGRAM, out], { stdio: ["ignore", "inherit", "inherit", "ipc"] });
  onTestFinished(() => child.kill("SIGKILL"));
  return {
    ask: async (sql) => child.send(sql) && (await once(child, "message"))[0],
    kill: () => child.kill("SIGKILL") && once(child, "exit"),
  };
}

function withOldRow(mode) {
  const db = create();
  db.query(`PRAGMA journal_mode = ${mode}; CREATE TABLE log (m);
    CREATE TABLE items (id TEXT PRIMARY KEY, v TEXT); INSERT INTO items VALUES ('old', '')`);
  return { ...db, replacing: { out: db.out, ifExists: "replace" } };
}

const NEW = [[["new", ""]]];
const IDS = "SELECT id FROM items";
const CHECK = "SELECT * FROM pragma_integrity_check";
const MODES = ["DELETE", "WAL"];

test.each(MODES)("in %s mode, an open connection reads the old rows, then the new, and writes on", async (mode) => {
  const db = withOldRow(mode);
  const { ino } = fs.statSync(db.out);
  const other = connect(db);
  expect(await other.ask("INSERT INTO log VALUES (1)")).toBe("done");
  const sink = await fill(db.replacing, [items], NEW);
  expect(await other.ask(IDS)).toEqual(["old"]);
  expect(await other.ask("INSERT INTO log VALUES (2)")).toMatch(/locked/);
  await sink.commit();
  expect(await other.ask(IDS)).toEqual(["new"]);
  expect(await other.ask("INSERT INTO log VALUES (3)")).toBe("done");
  expect([db.query("SELECT m FROM log").flat(), db.query(CHECK), fs.statSync(db.out).ino]).toEqual([
    [1, 3],
    [["ok"]],
    ino,
  ]);
});

test.each([
  ["writer", "BEGIN IMMEDIATE; INSERT INTO log VALUES (1)", [[1]]],
  ["reader", "BEGIN; SELECT * FROM items", []],
])("a %s that keeps its lock fails the load, and loses nothing", { timeout: 30_000 }, async (_, sql, logged) => {
  const db = withOldRow("DELETE");
  const other = connect(db);
  await other.ask(sql);
  await expect(load(db.replacing, [items], NEW)).rejects.toMatchObject({ code: "database-busy" });
  expect(await other.ask("COMMIT")).toBe("done");
  expect([db.query(IDS), db.query("SELECT m FROM log")]).toEqual([[["old"]], logged]);
});

test("a lock that is soon released is waited for", async () => {
  const db = withOldRow("DELETE");
  const other = connect(db);
  await other.ask("BEGIN EXCLUSIVE; INSERT INTO log VALUES (1)");
  const run = startRun(db.replacing, [items], NEW, "await write(); await sink.commit()");
  setTimeout(() => other.ask("COMMIT"), 1000);
  expect(await run.ended).toBe(0);
  expect(db.query("SELECT id, m FROM items, log")).toEqual([["new", 1]]);
});

test.each(MODES)(
  "in %s mode, a kill after rows have reached the disk changes nothing",
  { timeout: 30_000 },
  async (mode) => {
    const db = withOldRow(mode);
    const pastTheCache = [times(400, (id) => [`${id}`, "x".repeat(100_000)])];
    expect(await startRun(db.replacing, [items], pastTheCache, "await write(); die()").ended).toBe("SIGKILL");
    expect(fs.statSync(mode === "WAL" ? `${db.out}-wal` : db.out).size).toBeGreaterThan(1e6);
    await load({ out: db.out, ifExists: "append" }, [items], NEW);
    expect([db.query(`${IDS} ORDER BY 1`).flat(), db.query(CHECK), db.files()]).toEqual([
      ["new", "old"],
      [["ok"]],
      ["o.db"],
    ]);
  },
);

test.each([
  ["kept", false, [["items"], ["log"], ["late"]]],
  ["kept out of a new database", true, [["items"]]],
])("what a killed program committed to its -wal file is %s", async (_, isDeleted, names) => {
  const db = withOldRow("WAL");
  const other = connect(db);
  await other.ask("CREATE TABLE late (v)");
  await other.kill();
  expect(fs.statSync(`${db.out}-wal`).size).toBeGreaterThan(0);
  if (isDeleted) fs.rmSync(db.out);
  await load(db.replacing, [items], NEW);
  expect([db.tableNames().sort(), db.query(IDS), db.query(CHECK)]).toEqual([names.flat().sort(), [["new"]], [["ok"]]]);
});
