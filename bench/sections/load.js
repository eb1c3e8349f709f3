import { GB, MB, mappingFile, program, remove, scratchPath, xmlx } from "../harness/commands.js";
import { products, SLOW, TYPED_COLUMNS } from "../harness/entrants.js";
import { times, whole } from "../harness/figures.js";
import { pairedRatio } from "../harness/section.js";

const ROWS_A_SECOND = 150_000;
const TIMES_THE_LOADER = 3;
const SELECT = "SELECT * FROM product ORDER BY id";

const asText = (rows) => JSON.stringify(rows, (_, value) => (typeof value === "bigint" ? String(value) : value));

/** Each gives `{out, reset, answer, close?}`: what to load into, how to empty it, and how to read it back. */
const DESTINATIONS = {
  async Parquet() {
    const out = scratchPath("product.parquet");
    const { DuckDBInstance } = await import("@duckdb/node-api");
    const connection = await (await DuckDBInstance.create()).connect();
    const sql = "SELECT * REPLACE (epoch_us(updated) AS updated) FROM read_parquet($1) ORDER BY id";
    const answer = async () => asText((await connection.runAndReadAll(sql, [out])).getRowsJson());
    return { kind: "parquet", out, reset: () => remove(out), answer };
  },

  async SQLite() {
    const out = scratchPath("product.db");
    const { DatabaseSync } = await import("@photostructure/sqlite");
    const answer = () => {
      const database = new DatabaseSync(out);
      const rows = database.prepare(SELECT).all();
      database.close();
      return asText(rows);
    };
    return { kind: "sqlite", out, reset: () => remove(out), answer };
  },

  async PostgreSQL() {
    const server = await (await import("../../test/support/postgres.js")).startPostgres();
    process.on("exit", server.stop);
    const { url, query } = await server.createDatabase();
    return {
      kind: "postgres",
      out: url,
      reset: () => query("DROP TABLE IF EXISTS product; CHECKPOINT"),
      answer: async () => asText(await query(SELECT)),
      close() {
        process.off("exit", server.stop);
        server.stop();
      },
    };
  },
};

async function compare(section, title, { kind, out, reset, answer }) {
  const mapping = mappingFile("typed", { rows: "product", columns: TYPED_COLUMNS });
  const ingest = { name: "xmlx ingest", command: (file) => xmlx("ingest", mapping, file, "--out", out), reset };
  const { ours, loader } = await section.race(title, {
    ours: { ...ingest, input: products(250 * MB), agrees: "rows", answer },
    loader: {
      name: "a loader on saxes",
      input: products(50 * MB),
      note: SLOW,
      command: (file) => program("load", kind, out, file),
      reset,
      agrees: "rows",
      answer,
    },
  });
  const rowRate = ours.records / ours.time;
  const ratio = pairedRatio(ours.rates, loader.rates);
  section.target(
    `${title}: rows a second, or against a loader on saxes`,
    `≥ ${whole(ROWS_A_SECOND)} or ≥ ${TIMES_THE_LOADER}×`,
    `${whole(rowRate)}, ${times(ratio)}`,
    Number.isNaN(rowRate) ? undefined : rowRate >= ROWS_A_SECOND || ratio >= TIMES_THE_LOADER,
  );
  const { large } = await section.race(`${title}, larger`, { large: { ...ingest, input: products(GB) } }, 1);
  section.ratioAtMost(`${title}: peak memory, for four times the input`, large.memory / ours.memory, 1.2);
}

export async function run(section) {
  for (const [title, open] of Object.entries(DESTINATIONS)) {
    let destination;
    try {
      destination = await open();
      await compare(section, title, destination);
    } catch (error) {
      section.fail(`${title}: ${error.message}`);
    } finally {
      destination?.close?.();
    }
  }
}
