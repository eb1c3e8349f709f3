// Drafts a mapping from a survey. The draft must be able to ingest the surveyed input under --strict.

import { figure, grouped, option } from "../../base/index.ts";
import type { Mapping } from "../../ingest/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { joinPrefixes } from "../profile/prefixes.ts";
import type { Survey } from "../profile/profile.ts";
import { mergedRecord, splitRecord } from "../profile/records.ts";
import { Builder, type BuilderOptions, DEEPEST, nameColumn } from "./builder.ts";
import { Collection } from "./collection.ts";
import { HeaderQuota } from "./containers.ts";
import { preventLosses } from "./losses.ts";
import { sqlName, uniqueNames } from "./names.ts";
import { columnChoices, givePlainNames } from "./plain-names.ts";
import { isData } from "./shapes.ts";
import { giveShortNames } from "./short-names.ts";
import { selectorOf, xpathOf } from "./steps.ts";
import { allTables, type Draft, type DraftColumn, type DraftTable, ignoredBy } from "./tables.ts";
import { listed } from "./words.ts";

/** With `all`, the survey has to be made with `all` too. */
export interface DraftOptions extends BuilderOptions {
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
  const isAbsolute = line.slice(1, -1).every(({ repeats }) => !repeats);
  const isSingle = (facts: Facts): boolean => !facts.repeats && !facts.isMixed;
  return line.slice(0, -1).flatMap((ancestor, depth) => {
    const earlier = ancestor.elements.slice(0, ancestor.elements.indexOf(line[depth + 1])).filter(isSingle);
    const values = [...ancestor.attributes, ...earlier.flatMap((child) => [child, ...pathsBelow(child, isSingle)])]
      .filter((facts) => facts.values > 0 && isSingle(facts) && isData(facts))
      .slice(0, MOST_OFFERS);
    return values.map((facts) => {
      const up = "../".repeat(line.length - 1 - depth);
      const path = isAbsolute ? `/${xpathOf(facts.line)}` : up + xpathOf(facts.line.slice(depth + 1));
      return builder.column(facts, { steps: facts.line.slice(depth), pathOf: () => path });
    });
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

/** A table for each name among the records. */
function tablesForRecords(builder: Builder, rows: string, records: readonly Facts[], split?: string): DraftTable[] {
  const kinds = grouped(records, ({ name }) => name);
  if (kinds.size <= 1 || split !== undefined) return [builder.topTable(recordOf(records, split), rows)];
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
