// The shortest parallel job: each thread packs the records of its unit, and the main thread builds Nodes from them.

import type { OptionNames, Reader } from "../base/index.ts";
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
import { type Node, type PackedNames, packTrees, TREE_OPTIONS, TreeBuilder, type TreeOptions } from "../tree/index.ts";
import { wholeNumber } from "../xml/index.ts";

export function createTask(options: TreeOptions, decoder: UnitDecoder): Task<{ names: PackedNames; records: number }> {
  return () => {
    const { names, buffers } = packTrees(decoder.tape, decoder.records, options);
    return { value: { names, records: decoder.records.length }, buffers };
  };
}

export interface RecordsOptions extends ReadOptions, TreeOptions {
  /** Changes nothing in the result. Work is handed to threads by size, so it is only checked. */
  bulkLen?: number;
  /** Reads this segment alone, from an uncompressed file, bytes or a Blob. */
  segment?: Segment;
}

export const RECORDS_OPTIONS: OptionNames<RecordsOptions> = {
  ...READ_OPTIONS,
  ...TREE_OPTIONS,
  bulkLen: true,
  segment: true,
};

function planRecords(selector: string, { bulkLen }: RecordsOptions): CutPlan {
  if (bulkLen !== undefined) wholeNumber("bulkLen", bulkLen);
  return { kinds: [{ patterns: parseSelector(selector) }] };
}

function* treesOf(builder: TreeBuilder): Generator<Node> {
  while (!builder.isDone) yield builder.next();
}

/** Runs a job over the records of one reader, and keeps its caller informed. */
export async function* driveRecords<Params, Value extends { records: number }>(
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
  const { keepBlanks, localNames } = options;
  const job = { task: "records" as const, createTask, params: { keepBlanks, localNames }, isStateless: true };
  for await (const { value, buffers } of driveRecords(host, reader, selector, job, options))
    yield treesOf(new TreeBuilder(value.names, buffers, options));
}
