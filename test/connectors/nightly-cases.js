import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { folderWith, xmlx } from "../support/cli.js";
import { zipOf } from "../support/sources.js";
import { withTuning } from "../support/tuning.js";

const TAGS = { tag: { rows: "t", columns: { tag: "." } } };
export const ITEM = { name: "item", rows: "i", key: "id", columns: { id: "@id", v: "@v" }, tables: TAGS };
export const WITH_MARKERS = { ...ITEM, deletes: { rows: "gone", key: "." } };
const LOG = { name: "item", rows: "i", columns: { id: "@id" } };

/** `a` is an item with one tag, `-a` the marker that deletes it, and `<…>` itself. */
function element(word, version) {
  if (word.startsWith("<")) return word;
  if (word.startsWith("-")) return `<gone>${word.slice(1)}</gone>`;
  return `<i id="${word}" v="${version}"><t>${word}${version}</t></i>`;
}

function feed(words, version = 0) {
  const elements = words.split(" ").filter(Boolean);
  return Buffer.from(`<r>${elements.map((word) => element(word, version)).join("\n")}</r>`);
}

const statuses = ({ inputs }) => inputs.map(({ status }) => status);

/** Sync, markers, new columns and new files, as both databases have them. */
export function nightlyCases(create) {
  /** A database, loaded with a first feed if there is one, and ways to load and read it. */
  async function start(ifExists, mapping, first) {
    const db = await create();
    const run = (input, options, by = mapping) => ingest(by, input, { out: db.out, ifExists, ...options });
    const column = async (sql) => (await db.query(sql)).flat().sort().join(" ");
    if (first !== undefined) await run(feed(first));
    return { ...db, run, column, ids: () => column("SELECT id FROM item"), tags: () => column("SELECT tag FROM tag") };
  }

  describe("sync", () => {
    test.each([
      ["<error/>", ""],
      ["", "<error>503</error>"],
      ["<r/><error/>", "<r/>"],
    ])("deletes nothing where the documents %s and %s surround the feed", async (before, after) => {
      const db = await start("sync", ITEM, "a b c");
      const pages = Buffer.from(`${before}${feed("a")}${feed("b")}${after}`);
      const whole = await db.run(pages);
      const cut = await withTuning({ unitSize: 1 }, () => db.run(pages));
      expect(whole.warnings.filter((text) => text.includes("document"))).toEqual([
        "a document in an input gave no record; its root is <error>",
        "sync deleted nothing, since the document <error> in an input gave no record",
      ]);
      expect([cut.warnings, await db.ids()]).toEqual([whole.warnings, "a b c"]);
      await expect(db.run(pages, { strict: true })).rejects.toMatchObject({ code: "no-records" });
      expect((await db.run(Buffer.from(`<r/>${feed("a b")}<r/>`), { strict: true })).warnings).toEqual([]);
      expect(await db.ids()).toBe("a b");
    });

    test.each([
      ["2.xml.part", "", "a b c"],
      ["2.XML.gz.crdownload", "", "a b c"],
      ["2.zip.filepart", "", "a b c"],
      ["2.xml.tmp", "*.xml", "a b c"],
      ["2.xml.partial", "1*.xml", "a b"],
      ["notes.txt.part", "", "a b"],
    ])("beside %s, and with the pattern %j, leaves %s", async (name, pattern, ids) => {
      const db = await start("sync", ITEM, "a b c");
      const { warnings } = await db.run(join(folderWith({ "1.xml": feed("a b"), [name]: "<r>" }), pattern));
      expect(await db.ids()).toBe(ids);
      expect(warnings.some((text) => text.endsWith(`${name} is an unfinished download`))).toBe(ids === "a b c");
    });

    test("deletes what the inputs together lack, with its child rows, and counts it", async () => {
      const db = await start("sync", ITEM, "a b c d");
      const folder = folderWith({ "m.json": ITEM, "1.xml": feed("a e", 1), "2.xml": feed("c", 1) });
      const args = ["ingest", "m.json", "1.xml", "2.xml", "--out", db.out, "--if-exists", "sync", "--report", "r.json"];
      expect(xmlx(args, { folder })).toMatchObject({ exit: 0, stderr: expect.stringContaining("2 rows deleted") });
      expect([await db.ids(), await db.tags()]).toEqual(["a c e", "a1 c1 e1"]);
      expect(JSON.parse(readFileSync(join(folder, "r.json"), "utf8")).tables.item.deleted).toBe(2);
    });

    test.each([
      ["a", undefined, "3 of 4 rows"],
      ["e f g h i j k l m n", undefined, "4 of 4 rows"],
      ["a b", 1, "allows 1;"],
      ["a b c", "24.9%", "allows 24.9%"],
      ["a b c", "0", "`maxDelete: 1`"],
    ])("to %s under the limit %s fails, and changes nothing", async (words, maxDelete, text) => {
      const db = await start("sync", ITEM, "a b c d");
      const error = await db.run(feed(words, 1), { maxDelete }).catch((thrown) => thrown);
      expect(error.code).toBe("too-many-deletes");
      expect(`${error.message} ${error.hint}`).toContain(text);
      expect(await db.tags()).toBe("a0 b0 c0 d0");
    });

    test("deletes nothing when the input may lack rows, whatever the limit, and says why", async () => {
      const db = await start("sync", ITEM, "a b c");
      const rejects = join(folderWith(), "bad.xml");
      const cut = feed("a b c").subarray(0, 50);
      const restarted = Buffer.from(`${feed("b c").subarray(0, -4)}<?xml version="1.0"?>${feed("a")}`);
      const filtered = { ...ITEM, rows: "i[@v = 9]" };
      for (const [why, input, options, mapping] of [
        ["1 record was rejected", feed("a <i/>"), { rejects }],
        ["was skipped", [feed("a"), cut], { skipBadFiles: true }],
        ["gave no record", [feed("a"), Buffer.from("<html/>")], {}],
        ["gave no record", feed(""), { allowEmpty: true }],
        ["before the XML declaration was passed over, at .*1:1", restarted, { lenient: true }],
        ["after the root was passed over, at .*1:\\d+", Buffer.from(`${feed("a")}i id="b"/>`), { lenient: true }],
        ["has no row of it", feed("a"), {}, filtered],
      ]) {
        const report = await db.run(input, { maxDelete: "100%", ...options }, mapping);
        expect(report.warnings.at(-1)).toMatch(new RegExp(`^sync deleted nothing.*${why}$`));
        expect(report.tables.item.deleted).toBe(0);
      }
      for (const input of [cut, feed(""), Buffer.alloc(0)]) {
        await expect(db.run(input, { maxDelete: "100%", rejects })).rejects.toMatchObject({ name: "XmlError" });
      }
      expect(await db.tags()).toBe("a0 b0 c0");
    });

    test("loads a mended reject file, and deletes nothing", async () => {
      const db = await start("sync", ITEM, "a");
      const rejects = join(folderWith(), "bad.xml");
      await db.run(feed("a <i/>"), { rejects });
      writeFileSync(rejects, readFileSync(rejects, "utf8").replace("<i/>", '<i id="b"/>'));
      const replay = () => db.run(rejects, { maxDelete: "100%" });
      for (const { warnings } of [await replay(), await withTuning({}, replay)]) {
        expect(warnings.at(-1)).toBe(`sync deleted nothing, since ${rejects} is a reject file`);
      }
      expect(await db.ids()).toBe("a b");
    });

    test("deletes after repairs that lose no record", async () => {
      const db = await start("sync", ITEM, "a b c");
      await db.run(feed("a b <note>R&D</note>"), { lenient: true });
      expect(await db.ids()).toBe("a b");
    });

    test("takes independent tables one by one, and keys of several columns and types", async () => {
      const key = { n: { path: "@n", type: "int" }, big: { path: "@n", type: "bigint" }, s: "." };
      const tables = { item: ITEM, pair: { rows: "p", key: ["s", "big", "n"], columns: key } };
      const db = await start("sync", { tables }, "a b <p\tn='1'>x</p> <p\tn='1'>y</p> <p\tn='2'>x</p>");
      await db.run(feed("<p\tn='01'>x</p> <p\tn='2'>x</p>"));
      expect([await db.ids(), await db.column("SELECT s || n FROM pair")]).toEqual(["a b", "x1 x2"]);
      await db.run(feed("a <p\tn='2'>x</p>"), { table: "pair" });
      expect([await db.ids(), await db.column("SELECT s || n FROM pair")]).toEqual(["a b", "x2"]);
    });

    test("compares keys as the table does, and leaves a row that has none", async () => {
      const db = await start("sync", { ...LOG, key: "id" });
      await db.query("CREATE TABLE item (id integer); INSERT INTO item VALUES (1), (2), (3), (NULL)");
      expect((await db.run(feed("1 3"))).tables.item.deleted).toBe(1);
      expect(await db.column("SELECT coalesce(id, 0) FROM item")).toBe("0 1 3");
    });
  });

  describe("deletes", () => {
    test.each([{}, { unitSize: 90 }, { unitSize: 1 << 20, readSize: 1 << 20 }])(
      "apply in the input's order, however it is cut: %j",
      async (sizes) => {
        const db = await start("upsert", WITH_MARKERS, "a b c d e");
        const report = await withTuning(sizes, () => db.run(feed("f -f -b -c c d d -d g -g g -x", 1)));
        expect([await db.ids(), await db.tags()]).toEqual(["a c e g", "a0 c1 e0 g1"]);
        expect(Object.keys(report.tables)).toEqual(["item", "tag"]);
        expect(report).toMatchObject({ tables: { item: { deleted: 3 } }, warnings: [] });
      },
    );

    test("may be all that a file has, or be absent, and keep to a limit that is given", async () => {
      const db = await start("upsert", WITH_MARKERS);
      expect((await db.run(feed("a b c"))).warnings).toEqual([]);
      await expect(db.run(feed("-a -b"), { maxDelete: 1 })).rejects.toMatchObject({ code: "too-many-deletes" });
      expect((await db.run(feed("-a -b"))).warnings).toEqual([]);
      expect(await db.tags()).toBe("c0");
    });

    test("read each path as its key column is read, and one without a key is a bad record", async () => {
      const columns = { n: { path: "@n", type: "int" }, id: "@id" };
      const deletes = { rows: "i[@gone]", key: ["@id", "@n"] };
      const db = await start("upsert", { name: "item", rows: "i[not(@gone)]", key: ["id", "n"], columns, deletes });
      await db.run(Buffer.from('<r><i id="a" n="1"/><i id="a" n="2"/></r>'));
      await db.run(Buffer.from('<r><i id=" a" n="+01" gone="" by="x"><why>old</why></i></r>'), { strict: true });
      await expect(db.run(Buffer.from('<r><i id="a" gone=""/></r>'))).rejects.toMatchObject({ line: 1, column: 4 });
      expect(await db.column("SELECT id || n FROM item")).toBe("a2");
    });

    test("never take one key for another that the column would make of it", async () => {
      const db = await start("upsert", { ...LOG, key: "id", deletes: WITH_MARKERS.deletes });
      await db.query("CREATE TABLE item (id integer PRIMARY KEY); INSERT INTO item VALUES (7), (8)");
      await expect(db.run(feed("-007"))).rejects.toMatchObject({ code: "does-not-fit" });
      await db.run(feed("-8"));
      expect(await db.ids()).toBe("7");
    });
  });

  describe("addColumns", () => {
    const more = { n: { path: "@v", type: "int" } };
    const wider = {
      ...ITEM,
      columns: { ...ITEM.columns, ...more },
      tables: { tag: { rows: "t", columns: { w: "." } } },
    };

    test("adds what is missing in the run's transaction, and drops nothing", async () => {
      const db = await start("upsert", ITEM, "a");
      const refusal = { code: "missing-column", hint: expect.stringContaining("`addColumns`") };
      await expect(db.run(feed("b", "x"), { addColumns: true }, wider)).rejects.toMatchObject({ code: "bad-value" });
      await expect(db.run(feed("b", 1), {}, wider)).rejects.toMatchObject(refusal);
      await db.run(feed("b", 1), { addColumns: true }, wider);
      expect(await db.column("SELECT id || coalesce(n + 1, 0) FROM item")).toBe("a0 b2");
      expect(await db.column("SELECT coalesce(tag, '-') || coalesce(w, '-') FROM tag")).toBe("-b1 a0-");
    });

    test("adds no key, which the old rows would lack", async () => {
      const db = await start("sync", ITEM, "a");
      const run = db.run(feed("a", 1), { addColumns: true }, { ...wider, key: "n" });
      await expect(run).rejects.toMatchObject({ code: "missing-column", hint: expect.stringContaining("no key") });
    });
  });

  describe("newFiles", () => {
    const newFiles = true;

    test("loads each name and content once for each table", async () => {
      const db = await start("append", LOG);
      const folder = folderWith({ "b.xml": feed("b"), "e.xml": feed("") });
      const night = async (options, mapping) => statuses(await db.run(folder, { newFiles, ...options }, mapping));
      expect(await night()).toEqual(["loaded", "empty"]);
      expect(await night({ strict: true })).toEqual(["unchanged", "unchanged"]);
      writeFileSync(join(folder, "a.xml"), feed("b"));
      writeFileSync(join(folder, "e.xml"), feed("e"));
      expect(await night()).toEqual(["loaded", "unchanged", "loaded"]);
      expect(statuses(await db.run(relative(".", join(folder, "a.xml")), { newFiles }))).toEqual(["unchanged"]);
      expect(await db.ids()).toBe("b b e");
      expect(await night({}, { ...LOG, name: "other" })).toEqual(["loaded", "loaded", "loaded"]);
      const three = { tables: { item: LOG, third: { ...LOG, name: "third" } } };
      await expect(night({}, three)).rejects.toMatchObject({ code: "loaded-in-part" });
    });

    test("adds to the reject file, which then gives the records of every night", async () => {
      const db = await start("append", { ...LOG, columns: { id: { path: "@id", type: "int" } } });
      const rejects = join(folderWith(), "bad.xml");
      for (const words of ["1 x", "1 x", "2", "y 3 z"]) await db.run(feed(words), { newFiles, rejects });
      await db.run(rejects, {}, { ...LOG, name: "mended" });
      expect([await db.ids(), await db.column("SELECT id FROM mended")]).toEqual(["1 2 3", "x y z"]);
      writeFileSync(rejects, "<mine/>");
      await expect(db.run(feed("4 w"), { newFiles, rejects })).rejects.toMatchObject({ code: "not-a-reject-file" });
      expect([await db.ids(), readFileSync(rejects, "utf8")]).toEqual(["1 2 3", "<mine/>"]);
    });

    test("fills a new child table, also from a file that comes back later", async () => {
      const db = await start("upsert", ITEM);
      const night = async (input, options, by) => statuses(await db.run(input, { newFiles, ...options }, by)).join();
      await night([feed("a"), feed("b")], {}, { ...ITEM, tables: undefined });
      await expect(night(feed("a"), { ifExists: "append" })).rejects.toMatchObject({ code: "loaded-in-part" });
      await night(folderWith());
      await expect(night(feed("a"), { ifExists: "append" })).rejects.toMatchObject({ code: "loaded-in-part" });
      expect(await night(feed("a"))).toBe("loaded");
      expect(await night([feed("a"), feed("b")])).toBe("unchanged,loaded");
      expect(await db.tags()).toBe("a0 b0");
    });

    test.each([
      ["append", "", "unchanged"],
      ["upsert", "", "unchanged"],
      ["append", "; DELETE FROM tag", "unchanged"],
      ["upsert", "; DELETE FROM tag", "loaded"],
    ])("%s reads a list that has only top tables, as version 0.2 wrote it%s", async (mode, sql, status) => {
      const db = await start(mode, ITEM);
      await db.run(feed("a"), { newFiles });
      await db.query(`DELETE FROM _xmlx_files WHERE table_name = 'tag'${sql}`);
      expect(statuses(await db.run([feed("a"), feed("b")], { newFiles }))).toEqual([status, "loaded"]);
      expect(statuses(await db.run([feed("a"), feed("b")], { newFiles }))).toEqual(["unchanged", "unchanged"]);
    });

    test("loads a file again once it is off the top table's list", async () => {
      const db = await start("append", ITEM);
      await db.run(feed("a"), { newFiles });
      await db.query("DELETE FROM tag; DELETE FROM item; DELETE FROM _xmlx_files WHERE table_name = 'item'");
      await db.run(feed("a"), { newFiles });
      expect(await db.tags()).toBe("a0");
    });

    test("goes by what archives, compressed files and streams hold", async () => {
      const db = await start("append", LOG);
      const folder = folderWith();
      const night = async (members, level) => {
        writeFileSync(join(folder, "a.zip"), zipOf(members.map((id) => [`${id}.xml`, String(feed(id))])));
        writeFileSync(join(folder, "z.xml.gz"), gzipSync(feed("z"), { level }));
        return statuses(await db.run([folder, Readable.from([feed("s")])], { newFiles })).join(" ");
      };
      expect(await night(["b"], 0)).toBe("loaded loaded loaded");
      expect(await night(["a", "b", "c"], 9)).toBe("loaded unchanged loaded unchanged unchanged");
      expect(await db.ids()).toBe("a b c s z");
    });

    test("lists no file of a run that fails, none that was skipped, and none of another kind", async () => {
      const db = await start("append", LOG);
      const bad = { "b.xml": "<r><i id='b'/>", "c.xml.gz": gzipSync(feed("c")).subarray(0, 20), "d.xml": "<html/>" };
      const folder = folderWith({ "a.xml": feed("a"), ...bad });
      await expect(db.run(join(folder, "[ab].xml"), { newFiles })).rejects.toMatchObject({ name: "XmlError" });
      const night = async () => statuses(await db.run(folder, { newFiles, skipBadFiles: true })).join(" ");
      expect(await night()).toBe("loaded skipped skipped empty");
      expect(await night()).toBe("unchanged skipped skipped empty");
      expect(await db.ids()).toBe("a");
    });

    test("forgets the files of a table that was dropped or replaced", async () => {
      const db = await start("append", LOG);
      await db.run(feed("a"), { newFiles });
      await db.query("DROP TABLE item");
      await db.run(feed("a"), { newFiles });
      expect(await db.ids()).toBe("a");
      await db.run(feed("b"), { ifExists: "replace" });
      await db.run(feed("a"), { newFiles });
      expect(await db.ids()).toBe("a b");
    });

    test.each([[["ingest", "m.json"]], [["convert", "--rows", "i"]]])("%j takes an empty folder", async (command) => {
      const db = await create();
      const folder = folderWith({ "m.json": { ...LOG, name: "i" } });
      mkdirSync(join(folder, "in"));
      const night = () => xmlx([...command, "in", "--out", db.out, "--if-exists", "append", "--new-files"], { folder });
      expect(night().exit).toBe(0);
      writeFileSync(join(folder, "in/a.xml"), feed("<i\tid='a'/>"));
      expect(night().exit).toBe(0);
      expect(night()).toMatchObject({ exit: 0, stderr: expect.stringContaining("1 file unchanged") });
      expect(await db.query("SELECT id FROM i")).toEqual([["a"]]);
    });
  });
}
