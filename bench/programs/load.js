// load.js parquet|sqlite|postgres DESTINATION FILE: a loader as one would write it by hand, with saxes and the
// libraries that xmlx itself writes with.
import { once } from "node:events";
import { finished } from "node:stream/promises";
import { JOBS, PRODUCT_TYPES } from "./jobs.js";
import { streamRows } from "./streaming.js";

const [kind, destination, file] = process.argv.slice(2);
const columns = Object.keys(JOBS.products.columns).map((name) => ({ name, type: PRODUCT_TYPES[name] ?? "string" }));
const readProducts = (onRow, drain) => streamRows("saxes", JOBS.products, file, onRow, drain);
const createTable = (types) =>
  `CREATE TABLE product (${columns.map(({ name, type }) => `${name} ${types[type] ?? "TEXT"}`)})`;

const ROW_GROUP = 100_000;
const PARQUET_TYPES = {
  string: { element: { type: "BYTE_ARRAY", converted_type: "UTF8" }, convert: (text) => text },
  int: { element: { type: "INT64" }, convert: BigInt },
  decimal: {
    element: { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, converted_type: "DECIMAL", precision: 38, scale: 2 },
    convert: (text) => BigInt(text.replace(".", "")),
  },
  datetime: { element: { type: "INT64", converted_type: "TIMESTAMP_MICROS" }, convert: (text) => new Date(text) },
};
const COPY_ESCAPES = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

const LOADERS = {
  async parquet() {
    const { fileWriter, ParquetWriter } = await import("hyparquet-writer");
    const fields = columns.map(({ name, type }) => ({ name, ...PARQUET_TYPES[type] }));
    const leaves = fields.map(({ name, element }) => ({ name, repetition_type: "OPTIONAL", ...element }));
    const schema = [{ name: "root", num_children: leaves.length }, ...leaves];
    const writer = new ParquetWriter({ writer: fileWriter(destination), schema });
    let rows = [];
    const writeGroup = () => {
      const columnData = fields.map(({ name, convert }) => ({
        name,
        data: rows.map((row) => (row[name] === null ? null : convert(row[name]))),
      }));
      writer.write({ columnData, rowGroupSize: ROW_GROUP });
      rows = [];
    };
    await readProducts((row) => rows.push(row) === ROW_GROUP && writeGroup());
    writeGroup();
    writer.finish();
  },

  async sqlite() {
    const database = new (await import("@photostructure/sqlite")).DatabaseSync(destination);
    database.exec(`BEGIN; ${createTable({ int: "INTEGER" })}`);
    const insert = database.prepare(`INSERT INTO product VALUES (${columns.map(() => "?")})`);
    await readProducts((row) => insert.run(...Object.values(row)));
    database.exec("COMMIT");
    database.close();
  },

  async postgres() {
    const client = new (await import("pg")).default.Client(destination);
    const { from } = await import("pg-copy-streams");
    await client.connect();
    await client.query(`BEGIN; ${createTable({ int: "bigint", decimal: "numeric", datetime: "timestamptz" })}`);
    const copy = client.query(from("COPY product FROM STDIN"));
    const cellOf = (text) => text?.replace(/[\\\t\n\r]/g, (found) => COPY_ESCAPES[found]) ?? "\\N";
    let lines = "";
    await readProducts(
      (row) => {
        lines += `${Object.values(row).map(cellOf).join("\t")}\n`;
      },
      async () => {
        const hasRoom = copy.write(lines);
        lines = "";
        if (!hasRoom) await once(copy, "drain");
      },
    );
    await finished(copy.end(lines));
    await client.query("COMMIT");
    await client.end();
  },
};

await LOADERS[kind]();
