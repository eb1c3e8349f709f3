// `convert` into one database, night after night.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ingest } from "../../src/index.ts";
import { xmlx } from "../support/cli.js";

const UPSERT = ["--all", "--if-exists", "upsert"];
const GROW = [...UPSERT, "--add-columns"];
const ORDERS = '<r><o id="1" q="1"/><o id="2" q="2"/></r>';
const WITH_LINES = '<r><o id="1"><l s="a" n="1"/><l s="b" n="1"/></o><o id="2"><l s="c" n="1"/></o></r>';

/** Each is drafted under the name of its last step, which several share. A value tells its field. */
const FIELDS = {
  size: (value) => `<size>${value}</size>`,
  buyer: (value) => `<buyer><city>${value}</city></buyer>`,
  depot: (value) => `<depot><city>${value}</city></depot>`,
  city: (value) => `<city>${value}</city>`,
};
const NAMES = Object.keys(FIELDS);

const record = fc.record({ id: fc.integer({ min: 1, max: 6 }), lines: fc.nat(3), lacks: fc.constantFrom(...NAMES) });
const night = fc.record({
  ifExists: fc.constantFrom("upsert", "sync"),
  addsColumns: fc.boolean(),
  fields: fc.subarray(NAMES),
  mostLines: fc.constantFrom(0, 1, 3),
  records: fc.uniqueArray(record, { minLength: 1, maxLength: 4, selector: ({ id }) => id }),
  losesId: fc.constantFrom(false, false, false, false, true),
});

/** A night's records with their values, and its XML. Every record has a `sku`, which would make a key too. */
function feedOf({ fields, mostLines, records, losesId }, number) {
  const rows = records.map(({ id, lines, lacks }) => ({
    id,
    values: fields.filter((field) => field !== lacks).map((field) => `${field}-${id}-${number}`),
    lines: Array.from({ length: Math.min(lines, mostLines) }, (_, place) => `line-${id}-${number}-${place}`),
  }));
  const elements = rows.map(({ id, values, lines }, place) => {
    const inner = [...values.map((it) => FIELDS[it.split("-")[0]](it)), ...lines.map((it) => `<l s="${it}" n="1"/>`)];
    return `<o ${losesId && place === 0 ? "" : `id="${id}"`} sku="s${place}">${inner.join("")}</o>`;
  });
  return { rows, xml: `<r>${elements.join("")}</r>` };
}

export function draftedNights(create) {
  async function start(first, flags = UPSERT) {
    const db = await create();
    const convert = (input, args = flags) => xmlx(["convert", "--out", db.out, ...args], { input });
    const lines = async (sql) => (await db.query(sql)).map((row) => row.map((cell) => cell ?? "-").join(" ")).sort();
    if (first !== undefined) expect(convert(first)).toMatchObject({ exit: 0 });
    return { ...db, convert, lines, rows: (table) => lines(`SELECT * FROM ${table}`) };
  }
  const failure = (words) => ({ exit: 1, stderr: expect.stringContaining(words) });

  describe("convert keeps to its first draft", () => {
    test("nights of changing shape leave the tables as a plain model has them", { timeout: 120_000 }, async () => {
      const seen = new Set();
      const property = fc.asyncProperty(fc.array(night, { minLength: 7, maxLength: 7 }), async (nights) => {
        const records = [1, 2].map((id) => ({ id, lines: 2 }));
        const first = {
          fields: nights[0].fields.slice(0, 1),
          mostLines: 2,
          records,
          ifExists: "sync",
          addsColumns: true,
        };
        const db = await start();
        const model = new Map();
        const columnOf = new Map();
        for (const [number, tonight] of [first, ...nights].entries()) {
          const { ifExists, addsColumns, losesId } = tonight;
          const { rows, xml } = feedOf(tonight, number);
          const isNew = rows.some(({ values }) => values.some((value) => !columnOf.has(value.split("-")[0])));
          const flags = [
            ...(addsColumns ? ["--add-columns"] : []),
            ...(ifExists === "sync" ? ["--max-delete=100%"] : []),
          ];
          const refusal = isNew && !addsColumns ? "--add-columns" : losesId ? "key" : undefined;
          const run = db.convert(xml, ["--all", "--if-exists", ifExists, ...flags]);
          expect(run).toMatchObject(refusal ? failure(refusal) : { exit: 0 });
          seen.add(refusal ?? (isNew && number > 0 ? "grown" : rows.length === 1 ? "one record" : ifExists));
          if (!refusal && ifExists === "sync") model.clear();
          for (const row of refusal ? [] : rows) model.set(row.id, row);

          const held = await db.query("SELECT * FROM o");
          const valuesIn = (row) => row.slice(2).filter((cell) => cell !== null);
          expect(held.map((row) => [row[0], ...valuesIn(row).sort()].join(" ")).sort()).toEqual(
            [...model.values()].map(({ id, values }) => [id, ...values.toSorted()].join(" ")).sort(),
          );
          for (const row of held) {
            for (const value of valuesIn(row)) {
              const [field] = value.split("-");
              if (!columnOf.has(field)) columnOf.set(field, row.indexOf(value));
              expect(row.indexOf(value)).toBe(columnOf.get(field));
            }
          }
          expect([new Set(columnOf.values()).size, held[0].length - 2]).toEqual([columnOf.size, columnOf.size]);
          expect(await db.lines("SELECT o_id, s FROM l")).toEqual(
            [...model.values()].flatMap(({ id, lines }) => lines.map((line) => `${id} ${line}`)).sort(),
          );
          expect((await db.tableNames()).sort()).toEqual(["l", "o"]);
        }
      });
      await fc.assert(property, { seed: 25, numRuns: 4, endOnFailure: true });
      expect([...seen].sort()).toEqual(["--add-columns", "grown", "key", "one record", "sync", "upsert"]);
    });

    test("reads the comments of version 1", async () => {
      const db = await start();
      const notes = [
        '{"table":"kept","origin":{"name":"kept","roots":["r"],"all":true},"rows":"/r/o"}',
        '{"path":"@q","type":"int","isKey":true}',
        '{"path":"@id"}',
      ].map((note) => `xmlx draft 1: ${note}`);
      await db.query(
        `CREATE TABLE kept (/* ${notes[0]} */ a /* ${notes[1]} */ bigint PRIMARY KEY, b /* ${notes[2]} */ text)`,
      );
      const subjects = db.out.endsWith(".db") ? [] : ["TABLE kept", "COLUMN kept.a", "COLUMN kept.b"];
      for (const [at, subject] of subjects.entries()) await db.query(`COMMENT ON ${subject} IS 'Ours.\n${notes[at]}'`);
      expect(db.convert('<r><o id="x" q="7"/></r>').exit).toBe(0);
      expect([await db.tableNames(), await db.rows("kept")]).toEqual([["kept"], ["7 x"]]);
    });

    test("refuses the comments of a later version", async () => {
      const db = await start();
      await db.query("CREATE TABLE o (/* xmlx draft 2: {} */ id bigint)");
      if (!db.out.endsWith(".db")) await db.query("COMMENT ON TABLE o IS 'xmlx draft 2: {}'");
      expect(db.convert(ORDERS)).toMatchObject(failure("has version 2"));
    });

    test("a type and a format stay, and what does not fit is a bad record", async () => {
      const db = await start('<r><o id="1" q="1" on="31/01/2024"/><o id="2" q="2" on="30/01/2024"/></r>');
      const input = '<r><o id="3" q="3" on="02/03/2024"/><o id="4" q="many" on="02/03/2024"/></r>';
      expect(db.convert(input)).toMatchObject(failure("many"));
      expect(db.convert(input, [...UPSERT, "--rejects", "bad.xml"]).exit).toBe(3);
      expect(await db.lines('SELECT id, CAST("on" AS text) FROM o WHERE id > 2')).toEqual(["3 2024-03-02"]);
      expect(db.convert('<r><o id="5"/><o id="001" q="9"/></r>')).toMatchObject(failure("001"));
    });

    test("a new child table needs --add-columns, and is kept in its turn", async () => {
      const db = await start(ORDERS);
      expect(db.convert(WITH_LINES)).toMatchObject(failure("l (table l)"));
      expect(db.convert(WITH_LINES, GROW).exit).toBe(0);
      expect(db.convert('<r><o id="1"><l s="d" n="2"><t k="1" z="2"/><t k="2" z="2"/></l></o></r>', GROW).exit).toBe(0);
      expect(db.convert('<r><o id="2"><l s="e" n="3"><t k="3" z="4"/></l></o></r>').exit).toBe(0);
      expect(await db.rows("l")).toEqual(["1 1 d 2", "2 1 e 3"]);
      expect(await db.rows("t")).toEqual(["1 1 1 1 2", "1 1 2 2 2", "2 1 1 3 4"]);
    });

    test("a new name in a list of names and values gets a column, whatever it holds", async () => {
      const order = (id, ...names) =>
        `<o id="${id}">${names.map((it) => `<param name="${it}">v${id}</param>`).join("")}</o>`;
      const db = await start(`<r>${order(1, "Size", "Hue")}${order(2, "Size", "Hue")}</r>`);
      const input = `<r>${order(3, "a */ 'b' \\ ?")}</r>`;
      expect(db.convert(input)).toMatchObject(failure("--add-columns"));
      expect([db.convert(input, GROW).exit, db.convert(input).exit]).toEqual([0, 0]);
      expect(await db.rows("o")).toEqual(["1 v1 v1 -", "2 v2 v2 -", "3 - - v3"]);
    });

    test("a name is its namespace, and not its prefix", async () => {
      const feed = (prefix, uri, ...ids) =>
        `<r xmlns:${prefix}="${uri}">${ids.map((id) => `<o id="${id}"><${prefix}:v>x</${prefix}:v></o>`).join("")}</r>`;
      const db = await start(feed("a", "urn:1", 1, 2));
      expect(db.convert(feed("b", "urn:1", 3)).exit).toBe(0);
      expect([db.convert(feed("a", "urn:2", 4), GROW).exit, db.convert(feed("a", "urn:2", 5)).exit]).toEqual([0, 0]);
      expect(await db.rows("o")).toEqual(["1 x -", "2 x -", "3 x -", "4 - x", "5 - x"]);
    });

    test("what is new around the records gets a column or a table", async () => {
      const db = await start(ORDERS);
      const input = '<r v="9"><o id="1" q="1"/><c id="7" a="x"/><c id="8" a="y"/></r>';
      expect([db.convert(input, GROW).exit, db.convert(input).exit]).toEqual([0, 0]);
      expect([await db.rows("o"), await db.rows("c")]).toEqual([
        ["1 1 9", "2 2 -"],
        ["7 x", "8 y"],
      ]);
    });

    test("an element that is empty tonight is nothing new", async () => {
      const orders = '<os><o id="1"><ls><l s="a" n="1"/><l s="b" n="1"/></ls></o><o id="2"/></os>';
      const db = await start(`<r>${orders}<cs><c id="7" a="x"/><c id="8" a="y"/></cs></r>`);
      expect(db.convert('<r><os><o id="1"><ls/></o></os><cs/></r>').exit).toBe(0);
      expect([await db.rows("o"), await db.rows("l")]).toEqual([["1", "2"], []]);
    });

    test("what a stored column would lose is told", async () => {
      const db = await start('<r><o id="1" day="2024-01-30"/><o id="2" day="2024-01-31"/></r>');
      const run = db.convert('<r><o id="3" day="2024-02-01+02:00"/></r>');
      expect(run).toMatchObject({ exit: 0, stderr: expect.stringContaining("o.day have an offset") });
    });

    test("records get a link once the element around them repeats", async () => {
      const group = (a, b) => `<g><o id="${a}" q="1"/><o id="${b}" q="1"/></g>`;
      const db = await start(`<r>${group(1, 2)}</r>`);
      const input = `<r>${group(1, 2)}${group(3, 4)}</r>`;
      expect(db.convert(input)).toMatchObject(failure("g_link"));
      expect([db.convert(input, GROW).exit, db.convert(input).exit]).toEqual([0, 0]);
      expect(await db.lines("SELECT min(id), max(id) FROM o GROUP BY g_link")).toEqual(["1 2", "3 4"]);
    });

    test("a text that gains markup gets a column for that", async () => {
      const db = await start('<r><o id="1"><by>A</by></o><o id="2"><by>B</by></o></r>');
      const input = '<r><o id="3"><by>C <a href="x">D</a></by></o></r>';
      expect([db.convert(input, GROW).exit, db.convert(input).exit]).toEqual([0, 0]);
      expect((await db.rows("o"))[2]).toMatch(/^3 C D .*<a href="x">D<\/a>/);
    });

    test("a value that has become a structure is not read as its joined text", async () => {
      const db = await start('<r><o id="1"><by>A</by></o><o id="2"><by>B</by></o></r>');
      expect(db.convert('<r><o id="3"><by><first>C</first><last>D</last></by></o></r>', GROW).exit).toBe(0);
      expect(await db.rows("o")).toEqual(["1 A - -", "2 B - -", "3 - C D"]);
    });

    test("without --all, the records stay, and a table with no key keeps new structures as markup", async () => {
      const db = await start(ORDERS, ["--if-exists", "append", "--add-columns"]);
      expect(db.convert('<r><o id="3" q="3"/></r>').exit).toBe(0);
      expect(db.convert(WITH_LINES)).toMatchObject({ exit: 0, stderr: expect.stringContaining("markup") });
      expect([await db.tableNames(), await db.lines("SELECT count(*), count(l) FROM o")]).toEqual([["o"], ["5 2"]]);
    });

    test("a renamed column is followed, and another feed gets its own tables", async () => {
      const db = await start(ORDERS);
      await db.query("ALTER TABLE o RENAME COLUMN q TO quantity");
      expect(db.convert('<r><c id="7" a="x"/><c id="8" a="y"/></r>').exit).toBe(0);
      expect(db.convert('<r><o id="2" q="5"/></r>').exit).toBe(0);
      expect([await db.lines("SELECT quantity FROM o"), await db.rows("c")]).toEqual([
        ["1", "5"],
        ["7 x", "8 y"],
      ]);
    });

    test("records in another envelope reach the table only by --rows", async () => {
      const db = await start(ORDERS);
      const input = '<s><o id="2" q="5"/><o id="3" q="6"/></s>';
      expect(db.convert(input)).toMatchObject(failure("drafted for other records"));
      expect(db.convert(input, [...UPSERT, "--rows", "o"]).exit).toBe(0);
      expect(await db.rows("o")).toEqual(["1 1", "2 5", "3 6"]);
    });

    test("a table without a draft is loaded by its own key, or not at all", async () => {
      const db = await start();
      await db.query("CREATE TABLE o (id bigint NOT NULL, sku text, PRIMARY KEY (id))");
      expect(db.convert('<r><o id="1" sku="A"/><o id="2" sku="B"/></r>').exit).toBe(0);
      expect(db.convert('<r><o id="3" sku="A"/><o sku="C"/></r>')).toMatchObject(failure("key"));
      expect(db.convert('<r><o sku="A"/><o sku="C"/></r>')).toMatchObject(failure("has the key (id)"));
      expect(db.convert('<r><o id="3" sku="A"/><o id="3" sku="C"/></r>').exit).toBe(0);
      expect(await db.rows("o")).toEqual(["1 A", "2 B", "3 C"]);
    });
  });

  test("ingest warns of a child table that has left the mapping, and not of the user's own", async () => {
    const { out, query, hasNoIndexes } = await create();
    const top = { name: "o", rows: "o", key: "id", columns: { id: "@id" } };
    const whole = { ...top, tables: { l: { rows: "l", columns: { s: "@s" } } } };
    const warningsOf = async (mapping, options) =>
      (await ingest(mapping, Buffer.from(WITH_LINES), { out, ifExists: "sync", ...options })).warnings;
    expect(await warningsOf(whole)).toEqual([]);
    if (hasNoIndexes) await query("ALTER TABLE o ADD PRIMARY KEY (id)");
    await query("CREATE TABLE review (o_id text PRIMARY KEY REFERENCES o (id))");
    expect(await warningsOf(whole, { ifExists: "upsert", table: "o" })).toEqual([]);
    expect(await warningsOf(top)).toEqual([
      expect.stringContaining("the table l links to o but is not in the mapping"),
    ]);
  });
}
