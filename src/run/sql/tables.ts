// The XML's tables inside DuckDB. At first they are empty, to plan a query with. Then the columns that it reads are
// written to Parquet files, and each table becomes a view of its file.

import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import type { DuckDb } from "../../connectors/duckdb/instance.ts";
import { checkDistinctNames, literal, quoted, typeWithDigits } from "../../connectors/index.ts";
import { RunError } from "../../core/base/index.ts";
import type { Destination, Sink, SinkColumn, SinkTable, Wanted } from "../../core/ingest/index.ts";
import { COLUMN_CAPACITY } from "../../core/values/index.ts";
import { FORMATS } from "../../formats/index.ts";
import { descriptorOutput, writing } from "../../node/index.ts";

const MOST_DIGITS = COLUMN_CAPACITY.decimal.digits;
/** DuckDB keeps a decimal of up to so many digits in 64 bits, which are quick to parse but too few for a product. */
const SHORT_DIGITS = 18;

/** The most digits that the values of a column have before their point, and after it. */
interface Digits {
  readonly whole: number;
  readonly places: number;
}

interface StagedFile {
  readonly schema: string;
  readonly table: SinkTable;
  readonly path: string;
}

const scanOf = ({ path }: StagedFile): string => `read_parquet(${literal(path)}, hive_partitioning = false)`;

/**
 * A decimal gets more than SHORT_DIGITS, so that a product has room. It gets no more than it needs, since DuckDB loses places
 * where it joins two types at the limit: DECIMAL(38,2) with DECIMAL(38,3), as in `coalesce`, gives DECIMAL(38,2).
 */
function typeOf(column: SinkColumn, { whole, places }: Digits = { whole: 0, places: column.scale ?? 0 }): string {
  return typeWithDigits(
    { ...column, scale: places },
    Math.min(MOST_DIGITS, Math.max(whole, SHORT_DIGITS + 1) + places),
  );
}

/** A decimal waits as text, since its places are known only when all its values are. */
const asStaged = (table: SinkTable): SinkTable => ({
  ...table,
  columns: table.columns.map((column) => (column.type === "decimal" ? { ...column, type: "string" } : column)),
});

export class Tables {
  readonly #db: DuckDb;
  readonly #schemas: readonly string[];
  readonly #tables: readonly SinkTable[];
  readonly #files: StagedFile[] = [];

  /** Each schema has all the tables. */
  constructor(db: DuckDb, schemas: readonly string[], tables: readonly SinkTable[]) {
    checkDistinctNames(tables, "SQL");
    this.#db = db;
    this.#schemas = schemas;
    this.#tables = tables;
  }

  async createEmpty(): Promise<void> {
    const schemas = this.#schemas.map((schema) => `CREATE SCHEMA IF NOT EXISTS ${quoted(schema)};`);
    const tables = this.#each((name, { columns }) => {
      return `CREATE TABLE ${name} (${columns.map((column) => `${quoted(column.name)} ${typeOf(column)}`)});`;
    });
    await this.#db.connection.run(schemas.join("") + tables);
  }

  /** Where an ingest writes the tables of one schema. */
  destination(schema: string, wanted: Wanted | undefined): Destination {
    const { encoding, task, open } = FORMATS.parquet;
    const label = `the tables in ${this.#db.folder}`;
    return {
      encoding,
      task,
      label,
      wanted,
      holds: "many",
      keyed: false,
      capacity: { fractionDigits: COLUMN_CAPACITY.fractionDigits },
      storedAs: asStaged,
      files: () => [],
      open: async (tables) => {
        const sinks: Sink[] = [];
        const abort = async (): Promise<void> => {
          for (const sink of sinks) await sink.abort();
        };
        try {
          for (const table of tables) {
            const path = join(this.#db.folder, `${this.#files.length}.parquet`);
            const file = writing(label, () => openSync(path, "wx"));
            const output = descriptorOutput(file, label, () => closeSync(file));
            sinks.push(await open([asStaged(table)], output, {}));
            this.#files.push({ schema, table, path });
          }
        } catch (error) {
          await abort();
          throw error;
        }
        return {
          async write(batch) {
            for (const [index, sink] of sinks.entries()) await sink.write([batch[index]]);
          },
          async commit() {
            for (const sink of sinks) await sink.commit();
          },
          abort,
        };
      },
    };
  }

  /** Puts views in the place of the empty tables. To read what was not made is an error, and never a null. */
  async fill(): Promise<void> {
    const digits = new Map<SinkColumn, Digits>();
    for (const table of this.#tables) {
      for (const column of table.columns)
        if (column.type === "decimal") digits.set(column, await this.#measure(table, column));
    }
    const views = this.#each((name, table, schema) => {
      const file = this.#files.find((each) => each.schema === schema && each.table.name === table.name);
      const unmade = `error(${literal(`xmlx could not tell that the query reads this part of ${table.name}`)})`;
      const columns = table.columns.map((column) => {
        const isMade = file?.table.columns.some((each) => each.name === column.name);
        const own = digits.get(column);
        let value = isMade ? quoted(column.name) : unmade;
        if (isMade && own && own.whole + own.places <= SHORT_DIGITS)
          value += `::${typeWithDigits({ ...column, scale: own.places }, SHORT_DIGITS)}`;
        return `${value}::${typeOf(column, own)} AS ${quoted(column.name)}`;
      });
      return `DROP TABLE ${name}; CREATE VIEW ${name} AS SELECT ${columns} ${file ? `FROM ${scanOf(file)}` : `WHERE ${unmade}::BOOLEAN`};`;
    });
    await this.#db.connection.run(views);
  }

  /** Over all the schemas, so that their types agree. */
  async #measure({ name: table }: SinkTable, { name, list, map, scale = 0 }: SinkColumn): Promise<Digits> {
    const values = map ? `unnest(map_values(${quoted(name)}))` : list ? `unnest(${quoted(name)})` : quoted(name);
    const scans = this.#files
      .filter((file) => file.table.name === table && file.table.columns.some((column) => column.name === name))
      .map((file) => `SELECT ${values} AS text FROM ${scanOf(file)}`);
    if (scans.length === 0) return { whole: 0, places: scale };
    const reader = await this.#db.connection.runAndReadAll(
      `SELECT max(point - 1 - (starts_with(text, '-'))::INT), max(strlen(text) - point)
       FROM (SELECT text, strpos(text || '.', '.') AS point FROM (${scans.join(" UNION ALL ")}))`,
    );
    const [whole, written] = reader.getRows()[0].map(Number);
    const places = Math.max(written, scale);
    if (whole + places <= MOST_DIGITS) return { whole, places };
    throw new RunError(
      "does-not-fit",
      `the column ${name} of ${table} has up to ${whole} digits before the point and ${places} after it, and a decimal of SQL holds ${MOST_DIGITS} in all`,
      "make the column a string or a float",
    );
  }

  #each(statement: (name: string, table: SinkTable, schema: string) => string): string {
    const ofSchema = (schema: string): string[] =>
      this.#tables.map((table) => statement(`memory.${quoted(schema)}.${quoted(table.name)}`, table, schema));
    return this.#schemas.flatMap(ofSchema).join("\n");
  }
}
