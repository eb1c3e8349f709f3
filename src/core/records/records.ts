// The shortest parallel job: each thread packs the records of its unit, and the main thread builds Nodes from them.

import {
  fromPortable,
  type OptionNames,
  type PortableError,
  type Reader,
  toPortable,
  warnProgram,
  type XmlError,
} from "../base/index.ts";
import {
  type CutPlan,
  drive,
  type Host,
  type Job,
  type Outcome,
  parseSelector,
  READ_OPTIONS,
  type ReadOptions,
  type Segment,
  Tally,
  type Task,
  type UnitDecoder,
  Watch,
} from "../engine/index.ts";
import {
  type Node,
  type PackedNames,
  packTrees,
  placesOf,
  TREE_OPTIONS,
  TreeBuilder,
  type TreeOptions,
} from "../tree/index.ts";
import { wholeNumber } from "../xml/index.ts";

/** What each task over records tells of its unit. */
export interface RecordsValue {
  readonly records: number;
  readonly rejects: readonly PortableError[];
}

interface PackedRecords {
  readonly names: PackedNames;
  readonly places: number[] | undefined;
}

/** Packs the records of a unit, but for those that were set aside. */
export function packRecords(decoder: UnitDecoder, options: TreeOptions): PackedRecords & { buffers: Uint8Array[] } {
  const { tape, records, broken } = decoder;
  const sound = broken.size === 0 ? records : records.filter((token) => !broken.has(token));
  const places = options.linked ? placesOf(tape, sound, (element) => decoder.positionOf(element)) : undefined;
  return { ...packTrees(tape, sound, options), places };
}

export function createTask(options: TreeOptions, decoder: UnitDecoder): Task<RecordsValue & PackedRecords> {
  return () => {
    const rejects = [...decoder.broken].map(([token, { fault }]) => toPortable(decoder.locate(fault, token)));
    const { buffers, ...packed } = packRecords(decoder, options);
    return { value: { ...packed, records: decoder.records.length, rejects }, buffers };
  };
}

export interface RecordsOptions extends ReadOptions, TreeOptions {
  /** Changes nothing in the result. Work is handed to threads by size, so it is only checked. */
  bulkLen?: number;
  /** Reads this segment alone, from an uncompressed file, bytes or a Blob. */
  segment?: Segment;
  /** Gets the error of a malformed record, or of a `transform` that throws, and the run goes on. A promise is waited for. */
  onReject?: (error: XmlError) => unknown;
  /** Only `parse` keeps the source. */
  keepSource?: false;
}

export const RECORDS_OPTIONS: OptionNames<RecordsOptions> = {
  ...READ_OPTIONS,
  ...TREE_OPTIONS,
  bulkLen: true,
  segment: true,
  onReject: true,
  keepSource: true,
};

function planRecords(selector: string, { bulkLen, onReject, keepSource, onWarning }: RecordsOptions): CutPlan {
  if (bulkLen !== undefined) wholeNumber("bulkLen", bulkLen);
  if (keepSource) warnProgram("records does not keep the source; parse does, and edit changes a large file", onWarning);
  return { kinds: [{ patterns: parseSelector(selector) }], setsAside: onReject !== undefined };
}

function* treesOf(builder: TreeBuilder): Generator<Node> {
  while (!builder.isDone) yield builder.next();
}

/** Runs a job over the records of one reader, and keeps its caller informed. */
export async function* driveRecords<Params, Value extends RecordsValue>(
  host: Host,
  reader: Reader,
  selector: string,
  job: Omit<Job<Params, Value>, "plan">,
  options: RecordsOptions,
): AsyncGenerator<Outcome<Value>> {
  const plan = planRecords(selector, options);
  const tally = new Tally();
  const watch = new Watch(host, [reader], tally, options);
  try {
    for await (const outcome of drive(host, [reader], { ...job, plan }, { ...options, tally })) {
      tally.accounts.count(outcome.unit, outcome.value.records);
      for (const reject of outcome.value.rejects) await options.onReject?.(fromPortable(reject) as XmlError);
      yield outcome;
    }
    watch.finish(tally.accounts.records > 0 ? [] : [{ heading: "", texts: [`no record matches ${selector}`] }]);
  } finally {
    watch.close();
  }
}

export async function* recordBatches(
  host: Host,
  reader: Reader,
  selector: string,
  options: RecordsOptions,
): AsyncGenerator<Iterable<Node>> {
  const { keepBlanks, localNames, linked } = options;
  const job = { task: "records" as const, createTask, params: { keepBlanks, localNames, linked }, isStateless: true };
  for await (const { value, buffers } of driveRecords(host, reader, selector, job, options))
    yield treesOf(new TreeBuilder(value.names, buffers, options, value.places));
}
