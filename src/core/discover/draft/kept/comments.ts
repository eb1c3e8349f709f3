// How a draft is stored in a database: as a comment on each table and column that it made. A comment is written once,
// with what it describes, since SQLite cannot change one. Users keep these, so a change of form needs a new version.
//
//   on a table    xmlx draft 1: {"table":"o","origin":{"name":"o","roots":["r"]},"rows":"/r/o"}
//   on its child  xmlx draft 1: {"table":"line","parent":"o","rows":"line","optional":true}
//   on a column   xmlx draft 1: {"path":"@id","type":"int","isKey":true}
import { quote, RunError } from "../../../base/index.ts";
import type { ColumnMapping, HeldTable, Mapping, SinkTable } from "../../../ingest/index.ts";

/** The options and input of the run that made the draft. They tell the drafts of one database apart. */
export interface Origin {
  /** The name of the draft's first table. */
  readonly name: string;
  /** The local names of the input's roots. */
  readonly roots: readonly string[];
  readonly all?: boolean;
  /** The records, if the user named them. */
  readonly rows?: string;
  readonly split?: string;
}

/** A table of a mapping, with nothing left to a default. */
export interface KeptTable extends Omit<Mapping, "name" | "key" | "columns" | "tables"> {
  rows: string;
  key: string[];
  columns: Record<string, ColumnMapping>;
  tables: Record<string, KeptTable>;
}

export interface KeptDraft {
  readonly origin: Origin;
  readonly namespaces: Record<string, string>;
  readonly tables: Record<string, KeptTable>;
}

type Bindings = Pick<Mapping, "namespaces">;
type TableNote = Omit<KeptTable, "key" | "columns" | "tables"> & { table: string; parent?: string; origin?: Origin };
type ColumnNote = ColumnMapping & Bindings & { isKey?: boolean };

const VERSION = 1;
/** One line of a comment, whose other lines are the user's. */
const NOTE = /^xmlx draft (\d+): (.*)$/m;
/** Captures the prefixes in a path. String literals match too, without a capture, so that their text is skipped. */
export const PREFIXES = /'[^']*'|"[^"]*"|([^\s/@[\]()|:,'"=]+)(?=:[^:])/g;

/** The note as a comment, escaped so that it can end neither an SQL comment nor a line. */
function commentOf(note: TableNote | ColumnNote): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `xmlx draft ${VERSION}: ${JSON.stringify(note).replace(/(?<=\*)\/|[\u2028\u2029]/g, escaped)}`;
}

function noteIn<Note>(comment: string | undefined, needed: keyof Note, table: string): Note | undefined {
  const [, version, json] = NOTE.exec(comment ?? "") ?? [];
  if (version === undefined) return undefined;
  const subject = `the draft in the comments of table ${quote(table)}`;
  if (Number(version) !== VERSION)
    throw new RunError("stored-draft", `${subject} has version ${version}, which this xmlx cannot read`, "update xmlx");
  try {
    const note = JSON.parse(json);
    if (typeof note[needed] === "string") return note;
  } catch {
    // Bad JSON gets the same error as a missing field.
  }
  throw new RunError("stored-draft", `${subject} is damaged`, "restore the comment, or load with xmlx ingest");
}

/** Each table with its name, before its children. */
export function namedTables(tables: KeptDraft["tables"]): [string, KeptTable][] {
  const named = Object.entries(tables);
  for (const [, table] of named) named.push(...Object.entries(table.tables));
  return named;
}

export function keptTableOf({ name, namespaces, rows = "/*", key = [], ...rest }: Mapping): KeptTable {
  const { columns = {}, tables = {} } = rest;
  return {
    ...rest,
    rows,
    key: [key].flat(),
    columns: Object.fromEntries(
      Object.entries(columns).map(([name, column]) => [name, typeof column === "string" ? { path: column } : column]),
    ),
    tables: Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, keptTableOf(table)])),
  };
}

export function storedDrafts(held: readonly HeldTable[]): KeptDraft[] {
  const noted = held.flatMap(({ name, comment, columns }) => {
    const note = noteIn<TableNote>(comment, "rows", name);
    // A renamed or copied table still has the old name in its comment, and is no longer part of the draft.
    return note?.table === name ? [{ note, columns }] : [];
  });
  const read = ({ note, columns }: (typeof noted)[number], bound: KeptDraft["namespaces"]): KeptTable => {
    const { table: name, parent, origin, namespaces, ...own } = note;
    const table: KeptTable = { ...own, key: [], columns: {}, tables: {} };
    Object.assign(bound, namespaces);
    for (const column of columns) {
      const found = noteIn<ColumnNote>(column.comment, "path", name);
      if (found === undefined) continue;
      const { isKey, namespaces, ...mapping } = found;
      Object.assign(bound, namespaces);
      table.columns[column.name] = mapping;
      if (isKey) table.key.push(column.name);
    }
    for (const child of noted) if (child.note.parent === name) table.tables[child.note.table] = read(child, bound);
    return table;
  };
  const drafts = new Map<string, KeptDraft>();
  for (const top of noted) {
    const { origin, parent, table } = top.note;
    if (origin === undefined || parent !== undefined) continue;
    const draft = drafts.get(origin.name) ?? { origin, namespaces: {}, tables: {} };
    drafts.set(origin.name, draft);
    draft.tables[table] = read(top, draft.namespaces);
  }
  return [...drafts.values()];
}

/** The outputs of a run, with a comment on each table and column of the draft that the database lacks so far. */
export function withComments(outputs: readonly SinkTable[], draft: KeptDraft, held: readonly HeldTable[]): SinkTable[] {
  const tables = new Map(namedTables(draft.tables));
  const bindingsOf = (...paths: (string | undefined)[]): Bindings => {
    const used = new Set(paths.flatMap((path = "") => Array.from(path.matchAll(PREFIXES), ([, prefix]) => prefix)));
    const bound = Object.entries(draft.namespaces).filter(([prefix]) => used.has(prefix));
    return bound.length === 0 ? {} : { namespaces: Object.fromEntries(bound) };
  };
  return outputs.map((output) => {
    const { name } = output;
    const { key, columns, tables: _, ...own } = tables.get(name) as KeptTable;
    const present = held.find((table) => table.name === name);
    const place = output.parent === undefined ? { origin: draft.origin } : { parent: outputs[output.parent].name };
    const note = { table: name, ...place, ...own, ...bindingsOf(own.rows, ...(own.ignore ?? [])) };
    return {
      ...output,
      comment: present ? undefined : commentOf(note),
      columns: output.columns.map((column) => {
        if (!Object.hasOwn(columns, column.name) || present?.columns.some(({ name }) => name === column.name))
          return column;
        const mapping = columns[column.name];
        const bindings = bindingsOf(mapping.path, mapping.key, mapping.value);
        const comment = commentOf({ ...mapping, ...bindings, ...(key.includes(column.name) && { isKey: true }) });
        return { ...column, comment };
      }),
    };
  });
}
