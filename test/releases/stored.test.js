// Each folder of stored/ holds what that release itself made of first.xml and mapping.yaml. Never write one anew.
//   xmlx ingest mapping.yaml first.xml --out shop.db --rejects rejects.xml    (from 0.2.0: --if-exists append --new-files)
//   JSON.stringify(await chunkAll("first.xml", "order", 2))
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, test } from "vitest";
import { records } from "../../src/index.ts";
import { folderWith, xmlx } from "../support/cli.js";

const STORED = join(import.meta.dirname, "stored");
const stored = (...path) => readFileSync(join(STORED, ...path));
const FIRST = String(stored("first.xml"));
const SECOND = FIRST.replace(/<order id="[ab]".*/g, "").replace('id="c"', 'id="d"');
const ROWS = {
  a: ["a", "Zoë's", "1.50", "2024-02-29", 1, "Café noir", 2],
  b: ["b", "Zoë's", "2.00", "2024-03-01", 0, "Café crème", 1],
  c: ["c", "Zoë's", "3.25", "2024-03-02", 0, "Tea", 5],
  d: ["d", "Zoë's", "3.25", "2024-03-02", 0, "Tea", 5],
};

/** Ingests into a copy of the release's database, and gives a way to ask it. */
function continued(release, files, args, exit = 0) {
  const folder = folderWith({
    "mapping.yaml": stored("mapping.yaml"),
    "shop.db": stored(release, "shop.db"),
    ...files,
  });
  const run = xmlx(["ingest", "mapping.yaml", ...args, "--out", "shop.db"], { folder });
  expect(run.exit, run.stderr).toBe(exit);
  const select = (sql) => {
    const database = new DatabaseSync(join(folder, "shop.db"), { readOnly: true });
    const rows = database.prepare(sql).all().map(Object.values);
    database.close();
    return rows;
  };
  const orders = select("SELECT orders.*, item, count FROM orders FULL JOIN lines ON orders_id = id ORDER BY id");
  return { folder, select, orders };
}

describe.each(["0.1.0", "0.2.0"])("what %s stored", (release) => {
  test("its segments give their records, with namespaces and entities", async () => {
    const parts = [];
    for (const segment of JSON.parse(stored(release, "segments.json"))) {
      const lines = [];
      for await (const order of records(join(STORED, "first.xml"), "order", { segment })) lines.push(order.toXml());
      parts.push(lines);
    }
    const order = (line) => expect.stringMatching(new RegExp(`xmlns="urn:example:shop".*>${line}</line>`));
    expect(parts).toEqual([[order("Café noir"), order("Café crème")], [order("Tea")]]);
  });

  test("its reject file, once mended, completes its database", () => {
    const mended = String(stored(release, "rejects.xml")).replace(">two<", ">2.00<");
    const { orders } = continued(release, { "mended.xml": mended }, ["mended.xml", "--if-exists", "upsert"]);
    expect(orders).toEqual([ROWS.a, ROWS.b, ROWS.c]);
  });

  test.each([
    ["append", "acd", SECOND],
    ["sync", "ad", FIRST.replace(/<order id="b".*/, "").replace('id="c"', 'id="d"')],
  ])("its database takes the next file with %s", (mode, ids, next) => {
    const { orders } = continued(release, { "next.xml": next }, ["next.xml", "--if-exists", mode]);
    expect(orders).toEqual([...ids].map((id) => ROWS[id]));
  });
});

test("the files that 0.2.0 listed are not loaded again, and its reject file is added to", () => {
  const files = {
    "first.xml": FIRST,
    "second.xml": SECOND,
    "third.xml": SECOND.replace("3.25", "three").replace('id="d"', 'id="e"'),
    "rejects.xml": stored("0.2.0", "rejects.xml"),
  };
  const inputs = ["first.xml", "second.xml", "third.xml"];
  const flags = ["--if-exists", "append", "--new-files", "--rejects", "rejects.xml"];
  const { folder, select, orders } = continued("0.2.0", files, [...inputs, ...flags], 3);
  expect(orders).toEqual([ROWS.a, ROWS.c, ROWS.d]);
  expect(select("SELECT file FROM _xmlx_files WHERE table_name = 'orders' ORDER BY file").flat()).toEqual(inputs);
  expect(readFileSync(join(folder, "rejects.xml"), "utf8").match(/(?<=<order id=")\w/g)).toEqual(["b", "e"]);
});
