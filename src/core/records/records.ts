import { pathToFileURL } from "node:url";
import type { Segment } from "../cut/segments.ts";
import { parseToken } from "../cut/token.ts";
import { drive, type ReadOptions } from "../drive/drive.ts";
import { eachOf } from "../drive/each.ts";
import type { Reader } from "../source/source.ts";
import { TreeBuilder } from "../tree/builder.ts";
import type { Node } from "../tree/node.ts";
import type { TreeOptions } from "../tree/packed.ts";
import { wholeNumber } from "../xml/options.ts";
import { createTask } from "./task.ts";

export interface RecordsOptions extends ReadOptions, TreeOptions {
  /** Changes nothing in the result. Work is handed to threads by size, so it is only checked. */
  bulkLen?: number;
  /** Reads this segment alone, from an uncompressed file or from bytes. */
  segment?: Segment;
}

export interface TransformOptions extends RecordsOptions {
  /** A module whose default export, `(node, data)`, runs in the workers. What it returns is yielded, if anything. */
  transform: URL | string;
  transformData?: unknown;
}

function urlOf(module: URL | string): string {
  return module instanceof URL || /^(file|data):/.test(module) ? String(module) : pathToFileURL(module).href;
}

function* treesOf(builder: TreeBuilder): Generator<Node> {
  while (!builder.isDone) yield builder.next();
}

async function* batchesOf(
  reader: Reader,
  token: string,
  options: Partial<TransformOptions>,
): AsyncGenerator<Iterable<unknown>> {
  const { keepBlanks, localNames, transform, transformData, bulkLen } = options;
  if (bulkLen !== undefined) wholeNumber("bulkLen", bulkLen);
  const job = {
    task: "records" as const,
    createTask,
    params: { keepBlanks, localNames, transformData, transform: transform && urlOf(transform) },
    plan: { kinds: [{ patterns: parseToken(token) }] },
    usesWorkersOnly: transform !== undefined,
  };
  for await (const { value, buffers } of drive([reader], job, options)) {
    if (typeof value === "number") yield (await import("../../run/transform/clone.ts")).readClones(buffers[0], value);
    else yield treesOf(new TreeBuilder(value, buffers, options));
  }
}

/** The records of an input as Nodes, in document order; or with `transform`, what that makes of each. */
export function records<Result = unknown>(
  reader: Reader,
  token: string,
  options: TransformOptions,
): AsyncIterableIterator<Result>;
export function records(reader: Reader, token: string, options?: RecordsOptions): AsyncIterableIterator<Node>;
export function records(reader: Reader, token: string, options: RecordsOptions = {}): AsyncIterableIterator<unknown> {
  return eachOf(batchesOf(reader, token, options), options.signal);
}
