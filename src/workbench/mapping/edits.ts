// What "Add as a column" does to a mapping.
import { UsageError } from "../../core/base/index.ts";
import { type Facts, type Picker, selectorOf, sharedDepth, uniqueNames, xpathOf } from "../../core/discover/index.ts";
import type { ColumnMapping } from "../../core/ingest/index.ts";
import type { Namespaces } from "../../core/xpath/index.ts";
import { MappingDocument } from "./document.ts";
import { dataOf, isWithin, outlineOf, outputsOf, soundMapping, type TableOutline, type Workplace } from "./outline.ts";

export interface AddedColumn {
  readonly mapping: string;
  readonly table: string | undefined;
  readonly column: string;
  /** Where the column is written. */
  readonly index: number;
}

export function editable(text: string): MappingDocument {
  const document = new MappingDocument(text);
  const line = document.brokenLine;
  if (line !== undefined) throw new UsageError(`The mapping has a mistake in line ${line}. Mend that first.`);
  return document;
}

/** Whether every record of a top table can read a path. What holds the records of any table travels with none. */
export function reaches(picker: Picker, top: TableOutline, target: Facts, tables: readonly TableOutline[]): boolean {
  if (top.rows.some((row) => isWithin(target, row)) && !top.borrowsRow) return true;
  const records = tables.flatMap(({ parent, rows }) => (parent ? [] : rows));
  return top.rows.every((row) => {
    const branch = target.line[sharedDepth(row, target)];
    const holdsRecords = branch === undefined || records.some((record) => isWithin(record, branch));
    return row.parent === top.rows[0].parent && !holdsRecords && picker.isInReach(row, target);
  });
}

/** The table for a path: the innermost one whose rows hold it, or else the nearest one that can read it. */
export function tableFor(
  picker: Picker,
  tables: readonly TableOutline[],
  target: Facts,
  shown?: string,
): { table: TableOutline; row: Facts } | undefined {
  const candidates = tables.flatMap((table) => {
    const holder = table.borrowsRow ? undefined : table.rows.findLast((row) => isWithin(target, row));
    const row = holder ?? table.rows[0];
    if (holder === undefined && (row === undefined || table.parent || !reaches(picker, table, target, tables)))
      return [];
    const ranks = [
      Number(holder !== undefined),
      sharedDepth(row, target),
      -table.rows.length,
      Number(table.name === shown),
    ];
    return [{ table, row, ranks }];
  });
  return candidates.sort((a, b) => b.ranks.map((rank, i) => rank - a.ranks[i]).find(Boolean) ?? 0)[0];
}

export function bind(document: MappingDocument, table: TableOutline | undefined, namespaces: Namespaces): void {
  if (String(document.entryAt(["namespaces"])?.value) === "ignore") return;
  for (const [prefix, uri] of Object.entries(namespaces))
    if (table?.namespaces[prefix] === undefined) document.set(["namespaces", prefix], uri);
}

/** A mapping that names no record yet gets the innermost element that repeats around the path. Says if so. */
function giveRows(document: MappingDocument, picker: Picker, target: Facts): boolean {
  const { rows, tables, ...others } = dataOf(document.data);
  const hasRows = rows !== undefined ? rows !== "" : typeof tables === "object";
  if (hasRows || ["split", "extends", "variants", "<<"].some((key) => key in others)) return false;
  const record = target.line.findLast(({ repeats, isObject }) => repeats && isObject) ?? target.line[0];
  document.set(["rows"], selectorOf(record));
  bind(document, undefined, picker.namespacesFor(record));
  return true;
}

/** No row reaches what comes after it, but a lookup reads ahead. */
function lookUp(document: MappingDocument, picker: Picker, target: Facts, taken: readonly string[]) {
  const element = target.isAttribute ? (target.parent as Facts) : target;
  const { mapping, names, namespaces } = picker.column(element, target);
  const [name] = uniqueNames([names], taken);
  document.set(["lookups", name, "rows"], selectorOf(element));
  if (target.isAttribute) document.set(["lookups", name, "value"], xpathOf([target]));
  return { mapping: { ...mapping, path: `lookup('${name}')` }, names, namespaces };
}

function outOfReach(tables: readonly TableOutline[], path: string): UsageError {
  if (tables.every(({ rows }) => rows.length === 0))
    return new UsageError("No table of the mapping matches this input. Make an element the record first.");
  return new UsageError(
    `A row reads only what it holds or what comes before it. Make an element around ${path} the record.`,
  );
}

/** Throws a UsageError that says why, if no table can read the path. */
export async function addColumn(
  workplace: Workplace,
  { mapping: text, path, shown }: { mapping: string; path: string; shown?: string },
): Promise<AddedColumn> {
  const { picker } = workplace;
  const target = picker.factsAt(path);
  const document = editable(text);
  const loaded = await soundMapping(workplace, giveRows(document, picker, target) ? String(document) : text);
  const data = dataOf(loaded?.mapping ?? document.data);
  const tables = outlineOf(data, picker.top);
  const place = tableFor(picker, tables, target, shown);
  const tops = tables.filter(({ parent, rows }) => !parent && rows.some((row) => sharedDepth(row, target) > 0));
  const element = target.isAttribute ? (target.parent as Facts) : target;
  const isValue = element.elements.length === 0 && picker.isOncePerFile(target);
  const table = place?.table ?? (isValue ? (tops.find(({ name }) => name === shown) ?? tops[0]) : undefined);
  if (table === undefined) throw outOfReach(tables, path);

  const { mapping, names, namespaces } = place
    ? picker.column(place.row, target, table.rows)
    : lookUp(document, picker, target, Object.keys(dataOf(data.lookups)));
  const output = outputsOf(loaded)?.find(({ name }) => name === (table.name ?? name));
  const taken = [...table.names, ...(output?.columns ?? []).map(({ name }) => name)];
  const [column] = uniqueNames(
    [names],
    taken.map((name) => name.toLowerCase()),
  );
  bind(document, table, namespaces);
  if (table.frameKeys !== undefined) {
    // A variant may not change a column's type, so that is said outside. Its path is not.
    const shape = { type: mapping.type ?? "string", ...(mapping.many && { many: mapping.many }) };
    document.set([...table.frameKeys, "columns", column], shape as ColumnMapping);
  }
  const keys = [...table.keys, "columns", column];
  document.set(keys, mapping);
  const written = String(document);
  const index = new MappingDocument(written).entryAt(keys)?.key.range?.[0] ?? 0;
  return { mapping: written, table: table.name ?? output?.name, column, index };
}
