import type { Position } from "../../xml/index.ts";
import type { Context } from "./context.ts";

/** A place between two units, and the state there. */
export interface Cut {
  readonly first: Position;
  readonly context: Context;
}

/**
 * What a stretch of UTF-8 adds to the state, if it leaves the ancestors and their headers as they were. It can be
 * measured without knowing the line, the column or the counts at its start.
 */
export interface Stride {
  /** Offsets. */
  readonly start: number;
  readonly end: number;
  readonly lineEnds: number;
  /** The characters after the last line end, or all if there is none. */
  readonly characters: number;
  readonly records: number;
  /** Children of the innermost ancestor, for each counter of the plan. */
  readonly counts: readonly number[];
}

function added(some: readonly number[], more: readonly number[]): number[] {
  return Array.from({ length: Math.max(some.length, more.length) }, (_, i) => (some[i] ?? 0) + (more[i] ?? 0));
}

/** Both in a row. */
export function joined(earlier: Stride, later: Stride): Stride {
  return {
    start: earlier.start,
    end: later.end,
    lineEnds: earlier.lineEnds + later.lineEnds,
    characters: later.characters + (later.lineEnds === 0 ? earlier.characters : 0),
    records: earlier.records + later.records,
    counts: added(earlier.counts, later.counts),
  };
}

export function cutAfter({ first, context }: Cut, stride: Stride): Cut {
  const line = first.line + stride.lineEnds;
  const column = stride.characters + (stride.lineEnds === 0 ? first.column : 1);
  const parent = context.ancestors[context.ancestors.length - 1];
  const ancestors = context.ancestors.with(-1, { ...parent, counts: added(parent.counts ?? [], stride.counts) });
  return {
    first: { index: first.index + stride.end - first.offset, offset: stride.end, line, column },
    context: { ...context, line, column, record: context.record + stride.records, ancestors },
  };
}
