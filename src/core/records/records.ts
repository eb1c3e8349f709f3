import type { CutPlan } from "../cut/plan.ts";
import type { Segment } from "../cut/segments.ts";
import { parseToken } from "../cut/token.ts";
import { drive, type ReadOptions } from "../drive/drive.ts";
import type { Host } from "../drive/host.ts";
import type { Reader } from "../source/source.ts";
import { TreeBuilder } from "../tree/builder.ts";
import type { Node } from "../tree/node.ts";
import type { TreeOptions } from "../tree/packed.ts";
import { wholeNumber } from "../xml/options.ts";
import { createTask } from "./task.ts";

export interface RecordsOptions extends ReadOptions, TreeOptions {
  /** Changes nothing in the result. Work is handed to threads by size, so it is only checked. */
  bulkLen?: number;
  /** Reads this segment alone, from an uncompressed file, bytes or a Blob. */
  segment?: Segment;
}

export function planRecords(token: string, { bulkLen }: RecordsOptions): CutPlan {
  if (bulkLen !== undefined) wholeNumber("bulkLen", bulkLen);
  return { kinds: [{ patterns: parseToken(token) }] };
}

function* treesOf(builder: TreeBuilder): Generator<Node> {
  while (!builder.isDone) yield builder.next();
}

export async function* recordBatches(
  host: Host,
  reader: Reader,
  token: string,
  options: RecordsOptions,
): AsyncGenerator<Iterable<Node>> {
  const { keepBlanks, localNames } = options;
  const plan = planRecords(token, options);
  const job = { task: "records" as const, createTask, params: { keepBlanks, localNames }, plan, isStateless: true };
  for await (const { value, buffers } of drive(host, [reader], job, options))
    yield treesOf(new TreeBuilder(value, buffers, options));
}
