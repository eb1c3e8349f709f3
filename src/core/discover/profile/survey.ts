// Reads the inputs once into a Survey, and makes the public Profile of that.

import { type OptionNames, plural, type Reader, XmlError } from "../../base/index.ts";
import {
  type CutPlan,
  drive,
  type Host,
  parseOpenSelector,
  READ_OPTIONS,
  type Readers,
  type ReadOptions,
  spelledSelector,
  Tally,
  Watch,
} from "../../engine/index.ts";
import { planRecordFilter, ReachLedger } from "../../ingest/index.ts";
import { typeOf, type ValueType } from "../../values/index.ts";
import { wholeNumber } from "../../xml/index.ts";
import { noRecords, type Vars } from "../../xpath/index.ts";
import { createTask } from "./counter.ts";
import { type ExampleOptions, examplesOf, type Facts, pathsBelow } from "./facts.ts";
import { ProfileMerger } from "./merge.ts";
import { likelySelector, pathsMatching } from "./records.ts";

export interface PathProfile {
  /** By names as written: `/shop/item/g:price/@currency`. */
  path: string;
  count: number;
  /** The share of the parent's elements that have it, from 0 to 1. */
  fill: number;
  optional: boolean;
  /** Whether one parent has had several. */
  repeats: boolean;
  /** The column type that holds all its values. There is none where it never had text of its own, or is mixed. */
  type?: ValueType;
  /** Whether it has had text and child elements at once. */
  mixed: boolean;
  /** Whether it is a structure inside an element of the same name. */
  recursive: boolean;
  /** Whether `rows` matches it. */
  record: boolean;
  /** The URIs that its name has stood for. */
  namespaces: string[];
  examples: string[];
}

/** What some inputs hold. It is plain JSON. */
export interface Profile {
  files: number;
  /** After decompression. */
  bytes: number;
  /** The token of the records: the one that was given, or the likely one. */
  rows: string;
  /** Each before those below it. */
  paths: PathProfile[];
}

/** The result of reading the inputs: the tree of Facts, from which the public Profile and the drafts are made. */
export interface Survey {
  readonly top: Facts;
  readonly firstFile: string | undefined;
  readonly files: number;
  readonly bytes: number;
  readonly rows: string;
  /** Whether the user named the records. */
  readonly isRowsGiven: boolean;
  /** The paths that `rows` matches. */
  readonly records: readonly Facts[];
  /** How many records the predicates of `rows` left out of the facts. */
  readonly filtered?: number;
  readonly examples: Required<ExampleOptions>;
}

export function profileOf({ top, files, bytes, rows, records, examples }: Survey): Profile {
  const names = new Map<Facts | undefined, string>();
  const isRecord = new Set(records);
  const paths = Array.from(pathsBelow(top), (facts): PathProfile => {
    const path = `${names.get(facts.parent) ?? ""}/${facts.name}`;
    names.set(facts, path);
    return {
      path,
      count: facts.count,
      fill: facts.fill,
      optional: facts.fill < 1,
      repeats: facts.repeats,
      ...(facts.values > 0 && !facts.isMixed && { type: typeOf(facts.kinds) }),
      mixed: facts.isMixed,
      recursive: facts.isRecursive,
      record: isRecord.has(facts),
      namespaces: [...facts.namespaces],
      examples: examplesOf(facts, examples),
    };
  });
  return { files, bytes, rows, paths };
}

export interface InferOptions extends ReadOptions, ExampleOptions {
  /** The token of the records, which may have predicates. The default is the repeated element that holds most of the input. */
  rows?: string;
  /** Lets a name without a prefix, in those predicates, match in any namespace. */
  localNames?: boolean;
}

export const INFER_OPTIONS: OptionNames<InferOptions> = {
  ...READ_OPTIONS,
  rows: true,
  localNames: true,
  maxExamples: true,
  exampleLength: true,
};

export interface SurveyOptions extends InferOptions {
  tally?: Tally;
  vars?: Vars;
  /** Takes in the records that fail the predicates of `rows` too. */
  isUnfiltered?: boolean;
  /** Skips a malformed record. It needs `rows`, which tells where a record ends. */
  setsAside?: boolean;
  /** Also notes what a draft with `all` needs: spellings, unique values, and lists of names and values. */
  all?: boolean;
}

const MOST_PATHS = 50_000;
const MOST_EXAMPLES = 100;
const LONGEST_EXAMPLE = 1000;
const LONGEST_CHARACTER = 4;

/** A survey cuts anywhere, unless it has to judge whole records. */
async function planOf(
  host: Host,
  rows: string | undefined,
  options: SurveyOptions,
): ReturnType<typeof planRecordFilter> {
  const anywhere: CutPlan = { kinds: [] };
  if (rows === undefined) return { plan: anywhere };
  const planned = await planRecordFilter(host, rows, options);
  if (planned.filter !== undefined && !options.isUnfiltered) return planned;
  return { plan: options.setsAside ? { kinds: [{ patterns: parseOpenSelector(rows) }], setsAside: true } : anywhere };
}

/** Reads the inputs once. */
export async function survey(host: Host, readers: Readers, options: SurveyOptions): Promise<Survey> {
  const maxExamples = wholeNumber("the number of examples", options.maxExamples ?? 3, 0, MOST_EXAMPLES);
  const exampleLength = wholeNumber("the length of an example", options.exampleLength ?? 40, 1, LONGEST_EXAMPLE);
  const given = options.rows === undefined ? undefined : spelledSelector(options.rows, options.localNames);
  const { plan, filter } = await planOf(host, given, options);
  const reach = new ReachLedger(filter?.tops ?? []);
  let filtered = 0;
  const params = {
    filter,
    mostSamples: maxExamples,
    sampleSize: LONGEST_CHARACTER * (exampleLength + 1),
    forgets: options.skipBadFiles,
    isThorough: options.all,
  };
  const { tally = new Tally() } = options;
  const merger = new ProfileMerger(maxExamples);
  const job = { task: "profile" as const, createTask, params, plan };
  let firstFile: string | undefined;
  for await (const { value, unit } of drive(host, readers, job, { ...options, tally })) {
    firstFile ??= unit.name;
    reach.add(value.filtered?.reach ?? []);
    filtered += value.filtered?.count ?? 0;
    merger.add(value, unit.isFirst);
    if (merger.pathCount <= MOST_PATHS) continue;
    throw new XmlError("too-many-paths", `the input passes the limit of ${MOST_PATHS} distinct paths in a profile`, {
      file: unit.name,
      hint: "if its names are data, read them with * and name() in a mapping, or with convert --rows TOKEN --shape node",
    });
  }
  const { top } = merger;
  const { files, bytes } = tally;
  const rows = given ?? likelySelector(top, files, options.follow === undefined ? [] : [...tally.accounts.linkNames]);
  return {
    top,
    firstFile,
    files,
    bytes,
    rows,
    isRowsGiven: options.rows !== undefined,
    records: pathsMatching(top, rows),
    filtered,
    examples: { maxExamples, exampleLength },
  };
}

export async function inferProfile(
  host: Host,
  readers: Reader | readonly Reader[],
  options: InferOptions,
): Promise<Profile> {
  const tally = new Tally();
  const inputs = await host.expandReaders(readers, tally.accounts.listener(options.skipBadFiles));
  const watch = new Watch(host, inputs, tally, options);
  try {
    const profile = profileOf(await survey(host, inputs, { ...options, tally }));
    watch.finish();
    return profile;
  } finally {
    watch.close();
  }
}

const DEEPEST_NAMED = 40;

/** The error for a selector that matches nothing. `paths` are those that the input does have. */
export function noSuchRows(selector: string, paths: Iterable<string>, file: string | undefined): XmlError {
  return noRecords([selector], paths, file, "xmlx inspect without --rows shows the structure");
}

export function requireRecords({ top, rows, records, filtered, firstFile }: Survey): void {
  if (records.length > 0) return;
  if (filtered) {
    const hint = "xmlx inspect without the predicates shows their names and values";
    throw new XmlError("no-records", `of ${plural(filtered, "record")}, none passes ${rows}`, {
      file: firstFile,
      hint,
    });
  }
  const paths = pathsBelow(top, ({ line }) => line.length < DEEPEST_NAMED);
  throw noSuchRows(
    rows,
    Array.from(paths, ({ path }) => path),
    firstFile,
  );
}
