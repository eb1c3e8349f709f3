import type { OptionNames, Reader } from "../../base/index.ts";
import { XmlError } from "../../base/index.ts";
import type { CutPlan, Host, Readers } from "../../engine/index.ts";
import { drive, parseSelector, READ_OPTIONS, type ReadOptions, Tally, Watch } from "../../engine/index.ts";
import { wholeNumber } from "../../xml/index.ts";
import type { ExampleOptions } from "../profile/facts.ts";
import { ProfileMerger } from "../profile/merge.ts";
import { type Profile, profileOf, type Survey } from "../profile/profile.ts";
import { likelySelector, pathsMatching } from "../profile/records.ts";
import { createTask } from "./task.ts";

export interface InferOptions extends ReadOptions, ExampleOptions {
  /** The token of the records. The default is the repeated element that holds most of the input. */
  rows?: string;
}

export const INFER_OPTIONS: OptionNames<InferOptions> = {
  ...READ_OPTIONS,
  rows: true,
  maxExamples: true,
  exampleLength: true,
};

export interface SurveyOptions extends InferOptions {
  tally?: Tally;
  /** Skips a malformed record. It needs `rows`, which tells where a record ends. */
  setsAside?: boolean;
  /** Also notes what a draft with `all` needs: spellings, unique values, and lists of names and values. */
  all?: boolean;
}

const MOST_PATHS = 50_000;
const MOST_EXAMPLES = 100;
const LONGEST_EXAMPLE = 1000;
const LONGEST_CHARACTER = 4;

/** Reads the inputs once. */
export async function survey(host: Host, readers: Readers, options: SurveyOptions): Promise<Survey> {
  const maxExamples = wholeNumber("the number of examples", options.maxExamples ?? 3, 0, MOST_EXAMPLES);
  const exampleLength = wholeNumber("the length of an example", options.exampleLength ?? 40, 1, LONGEST_EXAMPLE);
  const patterns = options.rows === undefined ? undefined : parseSelector(options.rows);
  const plan: CutPlan = patterns && options.setsAside ? { kinds: [{ patterns }], setsAside: true } : { kinds: [] };
  const params = {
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
    merger.add(value, unit.isFirst);
    if (merger.pathCount <= MOST_PATHS) continue;
    throw new XmlError("too-many-paths", `the input passes the limit of ${MOST_PATHS} distinct paths in a profile`, {
      file: unit.name,
      hint: "if its names are data, read them with * and name() in a mapping, or with convert --rows TOKEN --shape node",
    });
  }
  const { top } = merger;
  const { files, bytes } = tally;
  const rows = options.rows ?? likelySelector(top, files);
  return {
    top,
    firstFile,
    files,
    bytes,
    rows,
    isRowsGiven: options.rows !== undefined,
    records: pathsMatching(top, rows),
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
