// The first rows of a table, the element behind each, and what a run over all tables finds wrong.
import { type PortableError, utf8Text } from "../../core/base/index.ts";
import { compileMapping, type LoadedMapping, type Row, rejectsIn, type SinkColumn } from "../../core/ingest/index.ts";
import { attributeMarkup, format } from "../../core/xml/index.ts";
import { MappingDocument } from "../mapping/document.ts";
import type { Reading } from "./reading.ts";
import { type EditorPlace, ONE_TABLE, Places, startRun, type TableChoice } from "./runs.ts";
import { inPageWords, pageError, reworded } from "./wording.ts";

export interface BadRecord {
  readonly error: PortableError;
  readonly markup: string;
  /** Of its column. */
  readonly place: EditorPlace | undefined;
}

export interface Preview {
  /** What it was made from. */
  readonly mapping: string;
  readonly table: string;
  readonly tables: readonly string[];
  readonly columns: readonly SinkColumn[];
  readonly rows: Row[];
  readonly bad: BadRecord[];
  readonly warnings: readonly string[];
  /** Whether these are all the rows that the input gives. */
  isWhole: boolean;
  /** What ended the run, after those rows. */
  failure?: PortableError;
}

export interface Mark extends EditorPlace {
  readonly text: string;
  readonly isBadValue?: boolean;
}

export interface Findings {
  readonly marks: readonly Mark[];
  /** The mapping is for another kind of file: it finds no record, or nothing in them. */
  readonly isForeign: boolean;
}

const MOST_ROWS = 300;
const MOST_BAD_RECORDS = 50;
/** Where rows are rare, those in this much of the input are shown without waiting for more. */
const ENOUGH_BYTES = 16 << 20;
const LONGEST_MARKUP = 200_000;

export async function previewTable(reading: Reading, { mapping, table: wanted }: TableChoice): Promise<Preview> {
  const loaded = await reading.loadMapping(mapping);
  const { tables, table, outputs, run, warnings, batches } = startRun(reading, loaded, ONE_TABLE, {
    table: wanted,
    setsAside: true,
  });
  const preview: Preview = {
    mapping,
    tables,
    table,
    columns: outputs[0].columns,
    rows: [],
    bad: [],
    warnings,
    isWhole: false,
  };
  const { rows, bad } = preview;
  if (reading.files.length === 0) return preview;
  const places = new Places(loaded);
  try {
    let hasMore = false;
    for await (const batch of batches) {
      const { bytes, count } = batch.tables[0];
      hasMore = rows.length + count > MOST_ROWS || bad.length + batch.value.records.rejected > MOST_BAD_RECORDS;
      for (const line of utf8Text(bytes).split("\n", Math.min(count, MOST_ROWS - rows.length)))
        rows.push(JSON.parse(line));
      for (const { error, markup: written } of rejectsIn(batch.rejectLog)) {
        if (bad.length === MOST_BAD_RECORDS) break;
        const markup = utf8Text(written, 0, LONGEST_MARKUP);
        bad.push({ error: reworded(error), markup, place: places.ofBadValue(error, table) });
      }
      hasMore ||= rows.length + bad.length > 0 && reading.options.tally.bytes > ENOUGH_BYTES;
      if (hasMore) break;
    }
    preview.isWhole = !hasMore;
    run.finish();
  } catch (error) {
    preview.failure = pageError(error);
  } finally {
    run.close();
  }
  return preview;
}

/** Further columns, which say what a row is made of. A nil element is null even as markup, so its parts are read too. */
const ROW_COLUMNS = {
  "row markup": { path: ".", type: "xml" },
  "row name": { path: "name()" },
  "row is element": { path: "boolean(self::*)" },
  "row attributes": { path: "@*", many: "map", key: "name()" },
} as const;

function markupIn(row: Row): string {
  const [markup, name, isElement, attributes] = Object.keys(ROW_COLUMNS).map((column) => row[column]);
  if (isElement !== "true") return name ? `${name}="${markup ?? ""}"` : String(markup ?? "");
  if (typeof markup === "string")
    return markup.length > LONGEST_MARKUP ? `${markup.slice(0, LONGEST_MARKUP)}…` : format(markup);
  const written = Object.entries(attributes ?? {}).map(([key, value]) => attributeMarkup(key, String(value ?? "")));
  return `<${name}${written.join("")}/>`;
}

/** The element that a row is made of. Its table is read again, with the same records set aside. */
export async function markupOfRow(
  reading: Reading,
  choice: Required<TableChoice> & { index: number },
): Promise<string> {
  const keys = new Places(await reading.loadMapping(choice.mapping)).keysOf(choice.table);
  const document = new MappingDocument(choice.mapping);
  for (const [name, column] of Object.entries(ROW_COLUMNS)) document.set([...keys, "columns", name], column);
  const loaded = await reading.loadMapping(String(document));
  const { batches } = startRun(reading, loaded, ONE_TABLE, { table: choice.table, setsAside: true });
  let index = choice.index;
  for await (const { tables } of batches) {
    if (index < tables[0].count) return markupIn(JSON.parse(utf8Text(tables[0].bytes).split("\n", index + 1)[index]));
    index -= tables[0].count;
  }
  return "";
}

const withoutOptional = (text: string): string =>
  String(
    new MappingDocument(text).removeWhere(({ key, value }) => key.value === "optional" && String(value) === "true"),
  );

function noRecordMarks(loaded: LoadedMapping, places: Places, { reason }: PortableError): Mark[] {
  return compileMapping(loaded).tops.flatMap(({ name, variant }) => {
    const place = places.of({ table: name, variant: variant?.name });
    return place === undefined ? [] : [{ ...place, text: reason }];
  });
}

/** Runs all the tables over the whole input, with nothing optional, for the marks in the editor. */
export async function checkMapping(reading: Reading, { mapping }: TableChoice): Promise<Findings> {
  const loaded = await reading.loadMapping(mapping);
  const places = new Places(loaded);
  const strict = await reading.loadMapping(mapping, withoutOptional);
  const { run, batches } = startRun(reading, strict, { ...ONE_TABLE, holds: "many" }, { setsAside: true });
  const marks: Mark[] = [];
  const badSubjects = new Set<string>();
  try {
    for await (const { rejectLog } of batches) {
      for (const { error } of rejectsIn(rejectLog)) {
        const [subject] = error.reason.split(": ", 1);
        const place = badSubjects.has(subject) ? undefined : places.ofBadValue(error);
        if (place === undefined) continue;
        badSubjects.add(subject);
        marks.push({
          ...place,
          text: `${inPageWords(error.reason)} (${error.file}, line ${error.line})`,
          isBadValue: true,
        });
      }
    }
  } catch (thrown) {
    const error = pageError(thrown);
    const isForeign = error.code === "no-records";
    return { marks: isForeign ? noRecordMarks(loaded, places, error) : marks, isForeign };
  }
  for (const { isLookup, text, ...subject } of run.unmatched()) {
    const place = isLookup ? places.ofLookup(subject.table, subject.column) : places.of(subject);
    if (place !== undefined) marks.push({ ...place, text: inPageWords(text) });
  }
  const { tables, records } = run.report();
  const isEmpty = Object.values(tables).every(({ columns }) =>
    Object.entries(columns).every(([name, { filled }]) => filled === 0 || name === "_key"),
  );
  return { marks, isForeign: isEmpty && (marks.length > 0 || records.written === 0) && records.filtered === 0 };
}
