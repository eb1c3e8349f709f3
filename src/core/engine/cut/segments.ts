// `chunk`: lists the byte ranges of so many records each, with the context that decodes each range alone.

import { type Disk, type OptionNames, type Source, UsageError, warnProgram } from "../../base/index.ts";
import { INPUT_OPTIONS, type InputOptions, inputRules, SeenPaths, wholeNumber } from "../../xml/index.ts";
import { elementsHint } from "../../xpath/index.ts";
import type { Context } from "./context.ts";
import { parseSelector } from "./selector.ts";
import { Skim, type SkimCutter } from "./skim.ts";

/** Half-open, in the input's own bytes after decompression. */
export interface Range {
  start: number;
  end: number;
}

/** Some records in a row: from the `<` of the first to just past the `>` of the last. */
export interface Segment extends Range {
  count: number;
  /** Plain JSON. Its fields are not a part of the interface, but one that was stored stays readable. */
  context: Context;
}

export interface ChunkOptions extends InputOptions {
  signal?: AbortSignal;
  /** Is told if no record matches the token. */
  onWarning?: (text: string) => void;
}

export const CHUNK_OPTIONS: OptionNames<ChunkOptions> = { ...INPUT_OPTIONS, signal: true, onWarning: true };

export const DEFAULT_BULK_LEN = 1000;

/** The segments of an input, as they are found. Records before the offset `from` are passed over. */
export async function* segmentsOf(
  sources: AsyncIterable<Source>,
  selector: string,
  { bulkLen, from = 0, ...options }: ChunkOptions & { bulkLen: number; from?: number },
  disk: Disk,
): AsyncGenerator<Segment[]> {
  wholeNumber("the number of records in a segment", bulkLen);
  const rules = inputRules(options, disk);
  const skim = new Skim({ kinds: [{ patterns: parseSelector(selector) }] }, rules, true);
  const seen = new SeenPaths();
  skim.scanner.table.observers.push(seen);
  let hasRecords = false;
  const found: Segment[] = [];
  let open: Segment | undefined;
  /** The index past the last record. It is turned into the segment's `end` only when needed, as that is slow. */
  let lastEnd: number | undefined;
  const updateEnd = (): void => {
    if (open !== undefined && lastEnd !== undefined) open.end = skim.positionAt(lastEnd).offset;
    lastEnd = undefined;
  };
  const cutter: SkimCutter = {
    cutsFrom: Number.POSITIVE_INFINITY,
    keepsFrom: undefined,
    cut() {},
    record(start, end) {
      hasRecords = true;
      if (open === undefined) {
        const position = skim.positionAt(start);
        if (position.offset < from) return;
        const context = { ...skim.outline.context(position), ...(rules.dtd && { dtd: rules.dtd.text }) };
        open = { start: position.offset, end: position.offset, count: 0, context };
      }
      lastEnd = end;
      if (++open.count < bulkLen) return;
      updateEnd();
      found.push(open);
      open = undefined;
    },
  };
  let count = 0;
  for await (const source of sources) {
    if (++count > 1)
      throw new UsageError("the archive holds several XML files, whose offsets would be mixed", "unpack it first");
    for await (const _ of skim.read(source, cutter)) {
      updateEnd();
      if (found.length > 0) yield found.splice(0);
    }
  }
  if (open !== undefined) yield [open];
  if (!hasRecords)
    warnProgram(`no record matches ${selector}; ${elementsHint(selector, seen.take())}`, options.onWarning);
}
