import { UsageError } from "../../base/index.ts";
import type { Prolog, Scanner } from "../../xml/index.ts";

export const CONTEXT_VERSION = 1;

/** An element that is open at a cut, or first of all, the document. */
export interface Ancestor {
  /** Its start tag, with every attribute that applies. The document has none. */
  readonly tag?: string;
  /** The markup of what is needed of its earlier children. */
  readonly headers?: string;
  /** How many children it has had, for each counter of the plan. */
  readonly counts?: readonly number[];
  /** The bits of the kinds of record that it has held so far. */
  readonly holds?: number;
  /** The index of its start tag, if the plan sets records aside. It tells which rejects share the element. */
  readonly start?: number;
  /** The offset of its start tag, if the plan places ancestors. */
  readonly offset?: number;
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
  // They were counted where they stand in the input.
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
