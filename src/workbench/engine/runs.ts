// How the page's jobs start an ingest, and where in the mapping's text its findings belong.
import type { PortableError } from "../../core/base/index.ts";
import {
  allTables,
  compileMapping,
  IngestRun,
  type LoadedMapping,
  prepare,
  type RowTarget,
} from "../../core/ingest/index.ts";
import type { Keys } from "../mapping/document.ts";
import { dataOf } from "../mapping/outline.ts";
import type { Reading } from "./reading.ts";
import { inPageWords, MAPPING_NAME } from "./wording.ts";

export interface TableChoice {
  readonly mapping: string;
  /** The first table stands in for one that the mapping does not have. */
  readonly table?: string;
}

export interface EditorPlace {
  readonly line: number;
  readonly column: number;
}

export const ONE_TABLE = { encoding: "json", capacity: {}, holds: "one" } as const;

/** `warnings` are filled when the run is finished or closed. */
export function startRun(
  { host, files, options }: Reading,
  loaded: LoadedMapping,
  target: Omit<RowTarget, "keyed" | "label">,
  { table: wanted, setsAside }: { table?: string; setsAside?: boolean },
) {
  const tables = [...new Set(allTables(compileMapping(loaded).tops).map(({ name }) => name))];
  const table = tables.find((name) => name === wanted) ?? tables[0];
  const choices = { table: target.holds === "one" ? table : undefined, setsAside, unread: "overlook" } as const;
  const prepared = prepare(loaded, { ...target, keyed: false, label: "the workbench" }, choices);
  const warnings: string[] = [];
  const onWarning = (text: string): number => warnings.push(inPageWords(text));
  const run = new IngestRun(prepared, { ...options, onWarning }, { host, readers: files });
  return { tables, table, outputs: prepared.outputs, run, warnings, batches: run.read(host, files) };
}

/** A column, or else the `rows` of a table. */
interface Subject {
  readonly table: string;
  readonly column?: string;
  readonly variant?: string;
}

function inEditor({ file, line, column }: PortableError): EditorPlace | undefined {
  return file === MAPPING_NAME ? ({ line, column } as EditorPlace) : undefined;
}

/** Finds tables and columns in a mapping's text, by their names. What lies in another file has no place. */
export class Places {
  readonly #loaded: LoadedMapping;
  readonly #keys = new Map<string, Keys>();
  /** Each column, with its top table and the words with which the core starts a message about a bad value in it. */
  readonly #columns: (Subject & { top: string; words: string })[] = [];

  constructor(loaded: LoadedMapping) {
    this.#loaded = loaded;
    this.#noteKeys(loaded.mapping, []);
    for (const top of compileMapping(loaded).tops) {
      const variant = top.variant?.name;
      const inVariant = top.variant?.isAlone === false ? ` in the variant ${variant}` : "";
      for (const table of allTables([top])) {
        for (const { name } of table.columns) {
          const words = `column ${name}${table === top ? "" : ` of ${table.name}`}${inVariant}: `;
          this.#columns.push({ words, top: top.name, table: table.name, column: name, variant });
        }
      }
    }
  }

  keysOf(table: string): Keys {
    return this.#keys.get(table) ?? [];
  }

  of({ table, column, variant }: Subject): EditorPlace | undefined {
    const keys = this.keysOf(table);
    const variants = this.#loaded.variants(this.#loaded.mapping.variants ? [] : keys.slice(1, 2));
    const { mistake } = variants.find(({ name }) => name === (variant ?? name)) ?? this.#loaded;
    return inEditor(mistake([...keys, ...(column === undefined ? ["rows"] : ["columns", column, "path"])], ""));
  }

  ofLookup(name: string, key = "rows"): EditorPlace | undefined {
    return inEditor(this.#loaded.mistake(["lookups", name, key], ""));
  }

  /** Top tables may share a column's name, so `table` says which was read. */
  ofBadValue({ reason }: PortableError, table?: string): EditorPlace | undefined {
    const top = this.#columns.find((each) => each.table === table)?.top;
    const named = this.#columns.filter((each) => reason.startsWith(each.words) && each.top === (top ?? each.top));
    return named.length === 1 ? this.of(named[0]) : undefined;
  }

  #noteKeys(table: unknown, keys: Keys): void {
    for (const [key, child] of Object.entries(dataOf(dataOf(table).tables))) {
      this.#keys.set(String(dataOf(child).name ?? key), [...keys, "tables", key]);
      this.#noteKeys(child, [...keys, "tables", key]);
    }
  }
}
