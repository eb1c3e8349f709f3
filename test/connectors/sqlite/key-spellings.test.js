import fc from "fast-check";
import { expect, test } from "vitest";
import { ingest } from "../../../src/index.ts";
import { withTuning } from "../../support/tuning.js";
import { create } from "./support.js";

const xml = (text) => Buffer.from(`<r>${text}</r>`);
const NOTES = { note: { rows: "@v", columns: { v: "." } } };

function mappingOf(type) {
  const part = { rows: "p", key: "n", columns: { n: { path: "@n", type: "decimal" } }, tables: NOTES };
  const columns = { tags: { path: "@g", many: "list" }, k: { path: "@k", type }, group: "@g", v: "@v" };
  const deletes = { rows: "gone", key: ["@g", "@k"] };
  return { name: "item", rows: "i", key: ["group", "k"], columns, tables: { part }, deletes };
}

const STEMS = { decimal: ["10", ""], datetime: ["2024-01-01T00:00:10", "Z"], timestamp: ["2024-01-01T00:00:10", ""] };
const event = fc.record({
  group: fc.constantFrom("a", 'é,"]\\'),
  fraction: fc.constantFrom("", ".0", ".000", ".5", ".50", ".05"),
  isMarker: fc.constantFrom(false, false, false, true),
});

test.each(Object.keys(STEMS))("every spelling of a %s is one key, over nights and batches", async (type) => {
  const nights = fc.array(fc.array(event, { minLength: 1, maxLength: 8 }), { minLength: 1, maxLength: 3 });
  const play = async (events, sortable, unitSize) => {
    const { out, query } = create();
    const model = new Map();
    let version = 0;
    for (const night of events) {
      const elements = night.map(({ group, fraction, isMarker }) => {
        const [identity, key] = [
          `${group} ${Number(`0${fraction}`)}`,
          `g='${group}' k="${STEMS[type].join(fraction)}"`,
        ];
        model.delete(identity);
        if (isMarker) return `<gone ${key}/>`;
        model.set(identity, String(++version));
        return `<i ${key} v="${version}"><p n="1" v="old"/><p n="1.0" v="${version}"/></i>`;
      });
      const options = { out, ifExists: "upsert", sortable };
      await withTuning({ unitSize }, () => ingest(mappingOf(type), xml(elements.join("")), options));
    }
    const versions = [...model.values()].sort();
    const joined = `SELECT note.v FROM item
      JOIN part ON (part.item_group, part.item_k) = ("group", k)
      JOIN note ON (note.item_group, note.item_k, part_n) = ("group", k, n) WHERE note.v = item.v ORDER BY 1`;
    for (const sql of ["SELECT v FROM item ORDER BY 1", "SELECT v FROM note ORDER BY 1", joined])
      expect(query(sql).flat()).toEqual(versions);
  };
  const property = fc.asyncProperty(nights, fc.boolean(), fc.constantFrom(1, 1 << 20), play);
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

const PRICE = {
  name: "item",
  rows: "i",
  key: "k",
  columns: { k: { path: "@k", type: "decimal" }, v: "@v" },
  tables: NOTES,
};

test.each(["upsert", "sync"])(
  "%s keeps the spelling that version 0.2 stored, and makes one row of two",
  async (ifExists) => {
    const { out, query } = create();
    query(`CREATE TABLE item (k TEXT NOT NULL, v TEXT, PRIMARY KEY (k)); CREATE TABLE note (item_k TEXT, v TEXT);
    INSERT INTO item VALUES ('1.50', 'old'), ('20', 'old'), ('20.00', 'old'); INSERT INTO note SELECT * FROM item`);
    const input = xml('<i k="1.5" v="a"/><i k="20.00" v="b"/><i k="2" v="c"/>');
    await ingest(PRICE, input, { out, ifExists });
    for (const table of ["item", "note"])
      expect(query(`SELECT * FROM ${table} ORDER BY v`).join(" ")).toBe("1.50,a 20.00,b 2,c");
  },
);

test("another spelling is a repeated key where keys may not repeat", async () => {
  const { out } = create();
  const repeat = { code: "repeated-key", line: 2 };
  await expect(ingest(PRICE, xml('<i k="1.0"/>\n<i k="1"/>'), { out })).rejects.toMatchObject(repeat);
  await ingest(PRICE, xml('<i k="1.0"/>'), { out });
  await expect(ingest(PRICE, xml('\n<i k="1.00"/>'), { out, ifExists: "append" })).rejects.toMatchObject(repeat);
});
