import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { UsageError } from "../../src/core/base/errors/errors.ts";
import { ingest, rows } from "../../src/index.ts";
import { folderWith, xmlx } from "../support/cli.js";
import { times } from "../support/sinks.js";

const PRICE = { path: "@p", type: "decimal", scale: 2 };
const OFFER = {
  name: "o",
  rows: "o",
  key: "id",
  columns: { id: "@id", p: PRICE },
  tables: { pic: { rows: "pic", columns: { u: "@u" } } },
};
const MONDAY = '<o id="a" p="1"><pic u="x"/></o><o id="b" p="2"/><o id="c" p="3"/><o id="e" p="5"><pic u="y"/></o>';
const TUESDAY = '<o id="a" p="1"><pic u="x"/></o><o id="b" p="2.5"/><o id="d" p="4"/><o id="e" p="5"><pic u="z"/></o>';
const TUESDAYS_CHANGES = `{"table":"o","change":"updated","key":{"id":"b"},"before":{"p":"2.00"},"after":{"p":"2.50"}}
{"table":"o","change":"added","key":{"id":"d"},"after":{"p":"4.00"}}
{"table":"o","change":"updated","key":{"id":"e"},"before":{},"after":{},"tables":["pic"]}
{"table":"o","change":"deleted","key":{"id":"c"},"before":{"p":"3.00"}}
`;

export const linesOf = (path) => readFileSync(path, "utf8").split("\n").slice(0, -1).map(JSON.parse);
export const countsOf = ({ added, updated, unchanged, deleted }) => [added, updated, unchanged, deleted];

/** --skip-unchanged, --changes, --dry-run and --scope, as every database has them. */
export function changeCases(create) {
  /** A database, loaded plainly with the first records if there are any. `changes` syncs it, and gives the lines. */
  async function start(mapping, first) {
    const db = await create();
    const folder = folderWith({ "m.json": mapping });
    const file = join(folder, "changes.ndjson");
    const run = (records, options, by = mapping) =>
      ingest(by, Buffer.from(`<r>${records}</r>`), { out: db.out, ifExists: "sync", ...options });
    const changes = (records, options, by) => run(records, { changes: file, ...options }, by).then(() => linesOf(file));
    const command = (records, ...flags) =>
      xmlx(["ingest", "m.json", "-", "--out", db.out, "--if-exists", "sync", ...flags], {
        folder,
        input: `<r>${records}</r>`,
      });
    const column = async (sql) => (await db.query(sql)).flat().sort().join(" ");
    if (first !== undefined) await run(first);
    return { ...db, folder, file, run, changes, command, column };
  }

  describe("changes", () => {
    test("are counted and listed, and the rows that have none are not touched", async () => {
      const db = await start(OFFER);
      await db.query("CREATE TABLE pic (o_id text, u text, mine text)");
      await db.run(MONDAY);
      await db.query("UPDATE pic SET mine = 'kept'");
      expect(db.command(TUESDAY, "--changes", "-")).toMatchObject({
        exit: 0,
        stdout: TUESDAYS_CHANGES,
        stderr: expect.stringContaining("1 added, 2 updated, 1 unchanged, 1 deleted from"),
      });
      expect(await db.column("SELECT u || coalesce(mine, '') FROM pic")).toBe("xkept z");
      expect(countsOf((await db.run(TUESDAY, { skipUnchanged: true })).tables.o)).toEqual([0, 0, 4, 0]);
    });

    test("are those from what is stored, so an edit is put right", async () => {
      const db = await start(OFFER, MONDAY);
      await db.query(
        "UPDATE o SET p = NULL WHERE id = 'b'; DELETE FROM pic WHERE u = 'x'; INSERT INTO pic VALUES ('e', 'y')",
      );
      expect(await db.changes(MONDAY)).toMatchObject([
        { key: { id: "a" }, tables: ["pic"] },
        { key: { id: "b" }, before: { p: null }, after: { p: "2.00" } },
        { key: { id: "e" }, tables: ["pic"] },
      ]);
      expect([await db.column("SELECT u FROM pic"), await db.changes(MONDAY)]).toEqual(["x y", []]);
    });

    test("tell null from the empty text, and count a child row that repeats, but not their order", async () => {
      const mapping = { ...OFFER, columns: { id: "@id", v: "@v" } };
      const offer = (id, v, ...urls) =>
        `<o id="${id}" ${v}>${urls.map((u) => `<pic ${u && `u="${u.trim()}"`}/>`).join("")}</o>`;
      const first = [offer(1, ""), offer(2, "", ""), offer(3, "", ..."xxy"), offer(4, "", "x", "", "y")];
      const db = await start(mapping, first.join(""));
      const next = [offer(1, 'v=""'), offer(2, "", " "), offer(3, "", ..."xyy"), offer(4, "", "y", "x", "")];
      expect((await db.changes(next.join(""))).map(({ key, after, tables }) => [key.id, after, tables])).toEqual([
        ["1", { v: "" }, undefined],
        ["2", {}, ["pic"]],
        ["3", {}, ["pic"]],
      ]);
    });

    test.each([undefined, "sku"])("reach any depth, with the key %s between, wherever the record lies", async (key) => {
      const taxes = { tax: { rows: "t", columns: { t: "." } } };
      const mapping = { ...OFFER, tables: { line: { rows: "l", key, columns: { sku: "@s" }, tables: taxes } } };
      const offer = (id, one, two) => `<o id="${id}"><l s="1">${one}</l><l s="2">${two}</l></o>`;
      const db = await start(
        mapping,
        offer("a", "<t>7</t>", "") + offer("b", "<t>7</t>", "") + offer("c", "", "<t>7</t>"),
      );
      const next =
        " ".repeat(75) + offer("a", "<t>7</t>", "") + offer("b", "", "<t>7</t>") + offer("c", "", "<t>8</t>");
      expect((await db.changes(next)).map(({ key, tables }) => `${key.id} ${tables}`)).toEqual(["b tax", "c tax"]);
      expect(await db.changes(` ${next}`)).toEqual([]);
    });

    test("have each value as NDJSON spells it", async () => {
      const values = {
        string: 'a "b"\\ é',
        int: "-9007199254740991",
        bigint: "9223372036854775807",
        decimal: "12345678901234567890.5",
        float: "0.30000000000000004",
        bool: "yes",
        date: "0987-03-01",
        datetime: "2024-03-01T09:30:00.25+02:00",
        timestamp: "2024-03-01T09:30:00",
      };
      const columns = { id: { path: "@id", type: "int" } };
      for (const type of Object.keys(values)) {
        columns[`one_${type}`] = { path: type, type };
        columns[`no_${type}`] = { path: "@none", type };
        columns[`list_${type}`] = { path: type, type, many: "list" };
        columns[`map_${type}`] = { path: type, type, many: "map", key: "name()" };
      }
      const mapping = { name: "o", rows: "o", key: "id", columns };
      const record = `<o id="1">${Object.entries(values).map(([type, text]) => `<${type}>${text}</${type}>`)}</o>`;
      const db = await start(mapping);
      for await (const { id, ...row } of rows(mapping, Buffer.from(record))) {
        expect(await db.changes(record)).toEqual([{ table: "o", change: "added", key: { id }, after: row }]);
        expect(await db.changes(record)).toEqual([]);
        expect((await db.changes('<o id="2"/>', { maxDelete: 1 }))[1].before).toEqual(row);
      }
      expect.assertions(3);
    });

    test("follow the table's own types, and see what its collation would not", async () => {
      const columns = { id: "@id", n: "@n", s: { path: "@n", type: "int" }, v: "@v" };
      const db = await start({ name: "o", rows: "o", key: "id", columns, tables: { c: { rows: "c", columns } } });
      const nocase = db.out.startsWith("postgres") ? "" : "COLLATE NOCASE";
      const rest = `n bigint, s text, v text ${nocase}`;
      await db.query(`CREATE TABLE o (id bigint PRIMARY KEY, ${rest}); CREATE TABLE c (o_id bigint, id text, ${rest})`);
      const records = (v) => `<o id="1" n="7" v="${v}"><c n="7" v="${v}"/></o><o id="2" n="7"><c n="7"/></o>`;
      await db.run(records("a"));
      expect(await db.changes(records("A"))).toEqual([
        { table: "o", change: "updated", key: { id: "1" }, before: { v: "a" }, after: { v: "A" }, tables: ["c"] },
      ]);
    });

    test("leave out a column with compare: false, which is written with any other", async () => {
      const day = { path: "$day", compare: false };
      const mapping = {
        ...OFFER,
        columns: { ...OFFER.columns, day },
        tables: { pic: { rows: "pic", columns: { u: "@u", day } } },
      };
      const db = await start(mapping);
      await db.run(MONDAY, { vars: { day: "mon" } });
      expect((await db.changes(TUESDAY, { vars: { day: "tue" } }))[2].after).toEqual({ day: "tue" });
      expect(await db.column("SELECT id || day FROM o UNION ALL SELECT u || day FROM pic")).toBe(
        "amon btue dtue etue xmon ztue",
      );
    });

    test("take in new columns and child tables, and any number of rows and columns", async () => {
      const records = times(2500, (id) => `<o id="${id}" v="x"><pic/></o>`).join("");
      const db = await start({ name: "o", rows: "o", key: "id", columns: { id: "@id" } }, records);
      const lines = await db.changes(records, { addColumns: true }, { ...OFFER, columns: { id: "@id", v: "@v" } });
      expect(lines.map(({ key, before, tables }) => `${key.id} ${before.v} ${tables}`)).toEqual(
        times(2500, (id) => `${id} null pic`),
      );
      const columns = { ...Object.fromEntries(times(1500, (at) => [`c${at}`, "@id"])), v: "@v" };
      const wide = await start({ name: "o", rows: "o", key: "c0", columns }, '<o id="a" v="1"/>');
      expect((await wide.changes('<o id="a" v="2"/>'))[0].after).toEqual({ v: "2" });
    });

    test("are told only once they are committed", async () => {
      const db = await start(OFFER, MONDAY);
      await db.changes(TUESDAY);
      await expect(db.changes('<o id="z"/>')).rejects.toMatchObject({ code: "too-many-deletes" });
      expect(readFileSync(db.file, "utf8")).toBe(TUESDAYS_CHANGES);
      expect(db.command('<o id="z"/>', "--changes", "-")).toMatchObject({ exit: 1, stdout: "" });
    });

    test.each([
      { ifExists: "append", skipUnchanged: true },
      { ifExists: "replace", changes: "-" },
      { ifExists: "upsert", scope: "id" },
      { scope: "nothing" },
      { out: "rows.csv", ifExists: undefined, changes: "-" },
    ])("%j is bad usage", async (options) => {
      await expect((await start(OFFER)).run(MONDAY, options)).rejects.toThrow(UsageError);
    });
  });

  describe("a dry run", () => {
    test("lists the changes, and leaves the tables and the reject file", async () => {
      const db = await start(OFFER, MONDAY);
      expect(db.command(TUESDAY, "--dry-run", "--changes", "-")).toMatchObject({
        exit: 0,
        stdout: TUESDAYS_CHANGES,
        stderr: expect.stringContaining("dry run: 4 rows of o"),
      });
      expect(db.command(`${TUESDAY}<o/>`, "--dry-run", "--rejects", "bad.xml").exit).toBe(3);
      expect(existsSync(join(db.folder, "bad.xml"))).toBe(false);
      expect(await db.changes(MONDAY)).toEqual([]);
    });

    test("makes no table, and fails where the real run would", async () => {
      const db = await start(OFFER);
      expect(countsOf((await db.run(MONDAY, { ifExists: "fail", dryRun: true })).tables.o)).toEqual([
        4,
        0,
        0,
        undefined,
      ]);
      expect(db.files?.() ?? (await db.tableNames())).toEqual([]);
      await db.query("CREATE TABLE o (id text PRIMARY KEY CHECK (id <> 'e'), p text)");
      await expect(db.run(MONDAY, { dryRun: true })).rejects.toThrow(/check/i);
    });
  });

  describe("a scope", () => {
    const shared = { ...OFFER, key: ["who", "id"], columns: { who: "$who", id: "@id" } };
    const offers = (ids) => Array.from(ids, (id) => `<o id="${id}"><pic u="${id}"/></o>`).join("");

    test("spares the rows of other feeds, and is what the limit is a share of", async () => {
      const db = await start(shared);
      const run = (who, ids) => db.run(offers(ids), { vars: { who }, scope: "who" });
      await run("A", "123456");
      await run("B", "123");
      await expect(run("B", "1")).rejects.toThrow("2 of 3 rows");
      expect(await run("B", "12")).toMatchObject({ tables: { o: { deleted: 1 } }, warnings: [] });
      expect(await db.column("SELECT o_who || u FROM pic")).toBe("A1 A2 A3 A4 A5 A6 B1 B2");
    });

    test("of several columns takes their values together, and null for no value", async () => {
      const offer = ([id, a, b]) => `<o id="${id}" a="${a}" ${b ? `b="${b}"` : ""}/>`;
      const records = (words) => words.split(" ").map(offer).join("");
      const db = await start({ ...OFFER, columns: { id: "@id", a: "@a", b: "@b" } }, records("1xp 2xq 3yq 4yp 5x"));
      await db.run(records("6xp 7yq 8x"), { scope: ["a", "b"], maxDelete: 2, skipUnchanged: true });
      expect(await db.column("SELECT id FROM o")).toBe("2 4 5 6 7 8");
    });

    test("is advised where sync deletes rows with another value of a variable in the key", async () => {
      const db = await start(shared);
      await db.run(offers("123"), { vars: { who: "A" } });
      expect((await db.run(offers("12"), { vars: { who: "A" } })).warnings).toEqual([]);
      const advice = `2 rows of table "o" whose "who" is not this run's; if several feeds share the table, add \`scope: "who"\``;
      await expect(db.run(offers("1"), { vars: { who: "B" } })).rejects.toMatchObject({
        hint: `that includes ${advice}`,
      });
      expect((await db.run(offers("1"), { vars: { who: "B" }, maxDelete: 2 })).warnings).toEqual([
        `sync deletes ${advice}`,
      ]);
    });
  });
}
