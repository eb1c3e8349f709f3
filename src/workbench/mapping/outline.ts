// Where the tables of a mapping lie in the input's structure. The mapping may be half written.
import { type Facts, type Picker, pathsOfRecords, pathsSelected, sharedDepth } from "../../core/discover/index.ts";
import { parseFilteredSelector } from "../../core/engine/index.ts";
import { type LoadedMapping, namespacesIn, prepare } from "../../core/ingest/index.ts";
import { type Expression, type Namespaces, parseXPath } from "../../core/xpath/index.ts";
import { type Keys, MappingDocument } from "./document.ts";

/** What editing needs to know of its surroundings. */
export interface Workplace {
  readonly picker: Picker;
  readonly load: (text: string) => Promise<LoadedMapping>;
}

export interface TableOutline {
  /** The top one's may be left to the core. */
  readonly name: string | undefined;
  readonly keys: Keys;
  /** In a variant: the keys of the table that the variant is laid over. */
  readonly frameKeys?: Keys;
  readonly parent: TableOutline | undefined;
  /** What its columns' paths start from. */
  readonly rows: readonly Facts[];
  readonly namespaces: Namespaces;
  /** Its row only gives access to the element around it, as `/rss/channel/*[1]` does in a draft. */
  readonly borrowsRow: boolean;
  /** Those of its columns and child tables. */
  readonly names: readonly string[];
}

export type Data = Readonly<Record<string, unknown>>;

export const dataOf = (value: unknown): Data => (typeof value === "object" && value !== null ? (value as Data) : {});
export const isWithin = (facts: Facts, outer: Facts): boolean => sharedDepth(facts, outer) === outer.line.length;
export const topOf = (table: TableOutline): TableOutline => (table.parent ? topOf(table.parent) : table);

const ANY_LOOKUP = { useLookup() {} };
const variablesIn = (text: string): string[] => text.match(/(?<=\$)[\p{L}\p{N}_.-]+/gu) ?? [];

function unlessMistaken<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Takes any variable and any lookup to be known. */
export const expressionOf = (text: unknown): Expression | undefined =>
  typeof text === "string" ? unlessMistaken(() => parseXPath(text, variablesIn(text), ANY_LOOKUP)) : undefined;

export function selectedBy(text: unknown, from: readonly Facts[], namespaces: Namespaces): Facts[] {
  const expression = expressionOf(text);
  return expression === undefined ? [] : pathsSelected(expression, from, namespaces);
}

/** For the `rows` of a top table or a lookup. */
export function recordsNamed(rows: unknown, top: Facts, namespaces: Namespaces): Facts[] {
  if (typeof rows !== "string") return [];
  const selector = unlessMistaken(() => parseFilteredSelector(rows, namespaces, variablesIn(rows), ANY_LOOKUP));
  return selector === undefined ? [] : pathsOfRecords(top, selector);
}

type Position = Pick<TableOutline, "name" | "keys" | "frameKeys" | "parent" | "namespaces">;

function outlinesAt(position: Position, table: Data, frame: Data, top: Facts): TableOutline[] {
  const { keys, frameKeys, parent } = position;
  const name = typeof frame.name === "string" ? frame.name : position.name;
  const namespaces = namespacesIn(table, position.namespaces);
  const variants = Object.entries(dataOf(table.variants));
  if (variants.length > 0) {
    return variants.flatMap(([key, variant]) => {
      const inVariant = { name, keys: [...keys, "variants", key], frameKeys: keys, parent, namespaces };
      return outlinesAt(inVariant, dataOf(variant), table, top);
    });
  }
  const written = table.rows ?? frame.rows ?? (table.split === undefined ? undefined : "/*");
  const matches = parent ? selectedBy(written, parent.rows, namespaces) : recordsNamed(written, top, namespaces);
  // The children of a group's row are the siblings of its first element.
  const rows = String(table.group) === "true" ? matches.flatMap((match) => match.parent ?? []) : matches;
  const children = Object.keys(dataOf(frame.tables));
  const names = [...Object.keys(dataOf(frame.columns)), ...children];
  const borrowsRow = Array.isArray(table.ignore) && table.ignore.includes(".");
  const own = written === undefined ? undefined : { ...position, name, namespaces, rows, borrowsRow, names };
  const below = children.flatMap((key) => {
    const inChild = {
      name: key,
      keys: [...keys, "tables", key],
      frameKeys: frameKeys && [...frameKeys, "tables", key],
    };
    const [child, childFrame] = [table, frame].map(({ tables }) => dataOf(dataOf(tables)[key]));
    return outlinesAt({ ...inChild, parent: own, namespaces }, child, childFrame, top);
  });
  return own ? [own, ...below] : below;
}

/** Parents before their children. A table with variants comes once for each. */
export function outlineOf(mapping: unknown, top: Facts): TableOutline[] {
  const position = { name: undefined, keys: [], parent: undefined, namespaces: {} };
  return outlinesAt(position, dataOf(mapping), dataOf(mapping), top);
}

/** The mapping as the core reads it, with all that it extends, or nothing if it has a mistake. */
export async function soundMapping(
  { load }: Pick<Workplace, "load">,
  text: string,
): Promise<LoadedMapping | undefined> {
  const withoutBlanks = async () => load(String(new MappingDocument(text).removeBlanks()));
  return load(text)
    .catch(withoutBlanks)
    .catch(() => undefined);
}

const ALL_TABLES = { encoding: "json", capacity: {}, holds: "many", keyed: false, label: "the workbench" } as const;

/** Its tables as they are written out, with the columns that link them, or nothing if it cannot run. */
export const outputsOf = (loaded: LoadedMapping | undefined) =>
  loaded && unlessMistaken(() => prepare(loaded, ALL_TABLES, { unread: "overlook" }).outputs);
