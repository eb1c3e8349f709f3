// Drafts a mapping from a survey. The draft must be able to ingest the surveyed input under --strict.
import { figure, grouped, option } from "../../base/index.ts";
import { alternativeTexts, hasPredicates, parseOpenSelector } from "../../engine/index.ts";
import type { Mapping } from "../../ingest/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { joinPrefixes } from "../profile/prefixes.ts";
import { mergedRecord, splitRecord } from "../profile/records.ts";
import { KEEPS_SPACE, KEPT_BLANKS, LOOSE_BLANKS, NIL_WITH_CHILDREN, NIL_WITH_TEXT } from "../profile/study.ts";
import type { Survey } from "../profile/survey.ts";
import { Builder, type BuilderOptions, DEEPEST, nameColumn } from "./builder.ts";
import { Collection } from "./collection.ts";
import { HeaderQuota } from "./containers.ts";
import { columnChoices, givePlainNames, sqlName, uniqueNames } from "./names.ts";
import { familyOf, isData } from "./shapes.ts";
import { giveShortNames } from "./short-names.ts";
import { PickedPath, pathBetween, selectorOf } from "./steps.ts";
import { allTables, type Draft, type DraftColumn, type DraftTable, ignoredBy } from "./tables.ts";
import { listed } from "./words.ts";

/** With `all`, the survey has to be made with `all` too. */
interface DraftOptions extends BuilderOptions {
  /** The name of the first table. */
  name?: string;
  split?: string;
  /** Adds what a schema says to the paths. */
  describe?: (top: Facts) => void;
}

const MOST_OFFERS = 30;

/**
 * Columns to offer in comments: the attributes of the record's ancestors, and the single values that come before it.
 */
function offersFor(builder: Builder, record: Facts): DraftColumn[] {
  const { line } = record;
  const isSingle = (facts: Facts): boolean => !facts.repeats && !facts.isMixed;
  return line.slice(0, -1).flatMap((ancestor, depth) => {
    const earlier = ancestor.elements.slice(0, ancestor.elements.indexOf(line[depth + 1])).filter(isSingle);
    const values = [...ancestor.attributes, ...earlier.flatMap((child) => [child, ...pathsBelow(child, isSingle)])]
      .filter((facts) => facts.values > 0 && isSingle(facts) && isData(facts))
      .slice(0, MOST_OFFERS);
    return values.map((facts) =>
      builder.column(facts, { steps: facts.line.slice(depth), pathOf: () => pathBetween(record, facts) }),
    );
  });
}

const recordOf = (records: readonly Facts[], split = ""): Facts => splitRecord(mergedRecord(records), split);

/** One table for all the records, whatever their names. */
function plainDraft(builder: Builder, rows: string, records: readonly Facts[], { name, split }: DraftOptions) {
  const record = recordOf(records, split);
  const names = [...new Set(records.map((each) => each.name))];
  const table = builder.topTable(
    record,
    rows,
    names.length > 1 ? [{ ...nameColumn("element"), note: listed(names) }] : [],
  );
  table.name = name ?? (names.length > 1 ? "records" : sqlName(record.localName));
  givePlainNames(table);
  const mayOffer = records.length === 1 && records[0].line.length <= DEEPEST && split === undefined;
  const offers = mayOffer ? offersFor(builder, records[0]).slice(0, MOST_OFFERS) : [];
  const taken = [...table.columns, ...table.tables].map((named) => named.name);
  for (const [i, offer] of uniqueNames(offers.map(columnChoices), taken).entries()) offers[i].name = offer;
  return { tops: [table], offers, warnings: [] };
}

/** Where `rows` matches several names, each table narrows it to its own: `*` gives `*[local-name() = 'order']`. */
export function narrowedTo(rows: string, localName: string): string {
  return alternativeTexts(rows)
    .flatMap((text) => {
      const last = parseOpenSelector(text)[0].steps.at(-1)?.test.localName;
      return last === localName ? [text] : last === "*" ? [`${text}[local-name() = '${localName}']`] : [];
    })
    .join(" | ");
}

/** A table for each name among the records. */
function tablesForRecords(builder: Builder, rows: string, records: readonly Facts[], split?: string): DraftTable[] {
  const kinds = grouped(records, ({ name }) => name);
  if (kinds.size <= 1 || split !== undefined) return [builder.topTable(recordOf(records, split), rows)];
  if (hasPredicates(parseOpenSelector(rows))) {
    const byLocalName = [...grouped(records, ({ localName }) => localName)];
    return byLocalName.map(([localName, paths]) => builder.topTable(recordOf(paths), narrowedTo(rows, localName)));
  }
  return [...kinds.values()].map((paths) => builder.topTable(recordOf(paths), paths.map(selectorOf).join(" | ")));
}

function fullDraft(builder: Builder, survey: Survey, top: Facts, records: readonly Facts[], options: DraftOptions) {
  const isWhole = !survey.isRowsGiven && top.elements.length > 0;
  const quota = new HeaderQuota();
  const collections = isWhole
    ? top.elements.map((root) => new Collection(builder, root, options.describe !== undefined, quota))
    : [];
  const tops = isWhole
    ? collections.flatMap((collection) => collection.tables())
    : tablesForRecords(builder, survey.rows, records, options.split);
  for (const collection of collections) collection.link();
  giveShortNames(tops, options.name);
  const losses = preventLosses(tops, isWhole ? top.elements : tops.map(({ facts }) => facts));
  return { tops, offers: [], warnings: [...collections.flatMap(({ warnings }) => warnings), ...losses] };
}

function strayWarnings(tables: readonly DraftTable[]): string[] {
  return tables.flatMap(({ strays }) =>
    strays.map(({ facts: { name, mixed, count, firstMixed: { file = "input", line, column } = {} } }) => {
      const share = `${figure(mixed)} of ${figure(count)}`;
      return `${file}:${line}:${column}: stray text among the children of ${name} (in ${share}) is ignored; ${option("all")} keeps it`;
    }),
  );
}

/** Of the `bound` prefixes, those that the draft's paths use. */
function usedNamespaces(
  bound: ReadonlyMap<string, string>,
  tables: readonly DraftTable[],
  offers: readonly DraftColumn[],
) {
  const columns = [...tables.flatMap((table) => table.columns), ...offers];
  const paths = [
    ...tables.flatMap(({ rows, strays }) => [rows, ...strays.map(({ path }) => path)]),
    ...columns.flatMap(({ mapping: { path, key = "", value = "" } }) => [path, key, value]),
  ];
  const used = new Set(paths.flatMap((path) => path.match(/[^\s/@[\]()|:,']+(?=:[^:])/g) ?? []));
  return Object.fromEntries([...bound].filter(([prefix]) => used.has(prefix)));
}

export function draftOf(survey: Survey, options: DraftOptions = {}): Draft {
  const { top, paths, namespaces } = joinPrefixes(survey.top);
  options.describe?.(top);
  const records = [...new Set(survey.records.map((record) => paths.get(record) as Facts))];
  const builder = new Builder(options);
  const parts = options.all
    ? fullDraft(builder, survey, top, records, options)
    : plainDraft(builder, survey.rows, records, options);
  return finishedDraft(parts, namespaces, options);
}

export function finishedDraft(
  { tops, offers, warnings }: Pick<Draft, "tops" | "offers" | "warnings">,
  namespaces: ReadonlyMap<string, string>,
  { all = false, split }: DraftOptions,
): Draft {
  const tables = allTables(tops);
  return {
    tops,
    all,
    namespaces: usedNamespaces(namespaces, tables, offers),
    split,
    offers,
    warnings: [...warnings, ...strayWarnings(tables)],
  };
}

function tablesMapping(tables: readonly DraftTable[]): Mapping {
  return tables.length > 0
    ? { tables: Object.fromEntries(tables.map((table) => [table.name, tableMapping(table)])) }
    : {};
}

function tableMapping(table: DraftTable): Mapping {
  const { rows, key, optional, columns, tables } = table;
  const ignore = ignoredBy(table);
  return {
    rows,
    ...(key !== undefined && { key }),
    ...(optional && { optional }),
    ...(ignore.length > 0 && { ignore }),
    ...(columns.length > 0 && { columns: Object.fromEntries(columns.map(({ name, mapping }) => [name, mapping])) }),
    ...tablesMapping(tables),
  };
}

export function mappingOf({ tops, namespaces, split }: Draft): Mapping {
  const shared = { ...(Object.keys(namespaces).length > 0 && { namespaces }), ...(split !== undefined && { split }) };
  return tops.length === 1
    ? { name: tops[0].name, ...shared, ...tableMapping(tops[0]) }
    : { ...shared, ...tablesMapping(tops) };
}

// Finds what the columns of an `--all` draft would silently drop: content under xsi:nil, preserved blanks, a date's
// offset.

function pathWarnings(facts: Facts, columns: readonly DraftColumn[]): string[] {
  const { marks, path } = facts;
  const isMarkup = columns.some(({ markup }) => markup !== undefined);
  const warnings: string[] = [];
  if (marks & (isMarkup ? NIL_WITH_TEXT | NIL_WITH_CHILDREN : NIL_WITH_TEXT))
    warnings.push(`${path} has content despite xsi:nil, which gives null; string() around its path keeps the text`);
  if (isMarkup || !(marks & (facts.isMixed ? KEEPS_SPACE : KEPT_BLANKS))) return warnings;
  const isText = columns.length > 0 && columns.every(({ mapping }) => mapping.type === undefined);
  // `trim: false` holds for the whole column, so it is set only if no value has blanks outside xml:space.
  if (isText && !facts.isMixed && !(marks & LOOSE_BLANKS)) for (const { mapping } of columns) mapping.trim = false;
  else warnings.push(`${path} has blanks under xml:space, which are left out; a string with trim: false keeps them`);
  return warnings;
}

function offsetWarnings({ name: table, columns }: DraftTable): string[] {
  return columns
    .filter(({ mapping, facts, values = facts }) => mapping.type === "date" && values?.notes.hasZonedDay)
    .map(({ name }) => `the dates in ${table}.${name} have an offset, which is left out; type: string keeps it`);
}

/** `roots` are the elements that the tables read whole. Changes the columns that can keep more, and warns of the rest. */
export function preventLosses(tops: readonly DraftTable[], roots: readonly Facts[]): string[] {
  const tables = allTables(tops);
  const readers = grouped(
    tables.flatMap(({ columns }) => columns),
    ({ facts }) => facts,
  );
  // A family's table reads a merged copy of its members' paths, so the copy is checked in their place.
  const families = tables.map(({ facts }) => facts).filter((facts) => facts instanceof PickedPath);
  const members = new Set(families.flatMap(({ parent }) => [...((parent && familyOf(parent)?.members) ?? [])]));
  const isOpened = (facts: Facts): boolean => !members.has(facts) && !readers.get(facts)?.some(({ markup }) => markup);
  const paths = [...roots, ...families]
    .flatMap((root) => [root, ...(isOpened(root) ? pathsBelow(root, isOpened) : [])])
    .filter((facts) => facts.marks !== 0 && !members.has(facts));
  return [
    ...paths.flatMap((facts) => pathWarnings(facts, readers.get(facts) ?? [])),
    ...tables.flatMap(offsetWarnings),
  ];
}
