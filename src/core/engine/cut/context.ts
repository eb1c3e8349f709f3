// The state of a reader at a cut, from which the bytes after the cut can be decoded alone, and how a stretch of input
// moves that state on.

import { UsageError } from "../../base/index.ts";
import type { Position, Prolog, Scanner } from "../../xml/index.ts";

export const CONTEXT_VERSION = 1;

/** An element that is open at a cut. The first ancestor of a context stands for the document. */
export interface Ancestor {
  /** Its start tag, with every attribute that applies. The document has none. */
  readonly tag?: string;
  /** The markup of those of its earlier children that later rows read. */
  readonly headers?: string;
  /** How many children it has had, for each counter of the plan. */
  readonly counts?: readonly number[];
  /** The kinds of record that have occurred in it so far, each as its bit in `Roles.bits`. */
  readonly holds?: number;
  /** The index of its start tag, if the plan sets records aside. It tells which rejects share the element. */
  readonly start?: number;
  /** The offset of its start tag, if the plan has `placesAncestors`. */
  readonly offset?: number;
  /** The line end and the indentation before its start tag, if it has them and the plan `rewrites`. */
  readonly lead?: string;
}

/** The state of a reader at a cut: with it, the bytes after the cut can be decoded alone. It is plain JSON. */
export interface Context extends Prolog {
  readonly version: number;
  readonly encoding: string;
  readonly line: number;
  readonly column: number;
  /** How many records come before. */
  readonly record: number;
  /** Whether the cut is after the root element of a document. */
  readonly hasRoot?: boolean;
  /** The text of the `dtd` option. */
  readonly dtd?: string;
  /** If the plan `rewrites`: the line end just before the cut, and whether UTF-8 beyond ASCII may be misread. */
  readonly lineEnd?: string;
  readonly mayBeAscii?: boolean;
  readonly ancestors: readonly Ancestor[];
}

export const contextAtStart = (encoding: string): Context => ({
  version: CONTEXT_VERSION,
  encoding,
  line: 1,
  column: 1,
  record: 0,
  ancestors: [{}],
});

/** Tokenizes the ancestors and headers of a context, on a scanner that has just begun. */
export function enterContext(scanner: Scanner, { ancestors, hasRoot }: Context): void {
  const markup = ancestors.map(({ tag = "", headers = "" }) => tag + headers).join("");
  if (markup !== "") scanner.scanText(markup);
  if (hasRoot) scanner.kernel.call.setHasRoot(true);
  // The context's repairs and entities were counted by the unit that holds them.
  scanner.repairs = [];
  scanner.kernel.call.setGrowth(0, 0);
}

export function prologOf({ doctype, standalone }: Context): Prolog {
  return { ...(doctype !== undefined && { doctype }), ...(standalone && { standalone }) };
}

export function checkContext(context: Context | undefined): Context {
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value);
  if (context !== undefined && context !== null && context.version > CONTEXT_VERSION) {
    throw new UsageError(`the segment's context has version ${context.version}`, "read it with a newer xmlx");
  }
  const isSound =
    context?.version === CONTEXT_VERSION &&
    typeof context.encoding === "string" &&
    [context.line, context.column, context.record].every(isCount) &&
    Array.isArray(context.ancestors) &&
    context.ancestors.every((ancestor, depth) => depth === 0 || typeof ancestor?.tag === "string");
  if (isSound) return context;
  throw new UsageError("the segment has no sound context", "take it from chunkAll, or from xmlx chunk --context");
}

export function contextSize({ doctype = "", ancestors }: Context): number {
  return ancestors.reduce((size, { tag = "", headers = "" }) => size + tag.length + headers.length, doctype.length);
}

/** A place between two units, and the state there. */
export interface Cut {
  readonly first: Position;
  readonly context: Context;
}

/**
 * What a stretch of UTF-8 adds to the state, if it leaves the ancestors and their headers as they were. It can be
 * measured without knowing the line, the column or the counts at its start.
 * `<r/>\n <r/>` is 1 line end, 5 characters and 2 records: from line 7 and record 40, it leads to 8:6 and record 42.
 */
export interface Stride {
  /** Offsets in the input. */
  readonly start: number;
  readonly end: number;
  readonly lineEnds: number;
  /** The characters after the last line end, or all if there is none. */
  readonly characters: number;
  readonly records: number;
  /** Children of the innermost ancestor, for each counter of the plan. */
  readonly counts: readonly number[];
}

function addCounts(some: readonly number[], more: readonly number[]): number[] {
  return Array.from({ length: Math.max(some.length, more.length) }, (_, i) => (some[i] ?? 0) + (more[i] ?? 0));
}

/** The stride of one stretch followed by the other. */
export function joinStrides(earlier: Stride, later: Stride): Stride {
  return {
    start: earlier.start,
    end: later.end,
    lineEnds: earlier.lineEnds + later.lineEnds,
    characters: later.characters + (later.lineEnds === 0 ? earlier.characters : 0),
    records: earlier.records + later.records,
    counts: addCounts(earlier.counts, later.counts),
  };
}

export function cutAfter({ first, context }: Cut, stride: Stride): Cut {
  const line = first.line + stride.lineEnds;
  const column = stride.characters + (stride.lineEnds === 0 ? first.column : 1);
  const parent = context.ancestors[context.ancestors.length - 1];
  const ancestors = context.ancestors.with(-1, { ...parent, counts: addCounts(parent.counts ?? [], stride.counts) });
  return {
    first: { index: first.index + stride.end - first.offset, offset: stride.end, line, column },
    context: { ...context, line, column, record: context.record + stride.records, ancestors },
  };
}
