/** Where a fault lies. Lines and columns count from 1, columns in characters; `offset` counts the input's own bytes. */
export interface Place {
  file?: string;
  line?: number;
  column?: number;
  offset?: number;
  /** The number of the record, from 1. */
  record?: number;
  /** The source line around the fault, and under it a line with a caret. */
  excerpt?: string;
}

export interface ErrorDetails extends Place {
  /** What to do about it, where that is known. */
  hint?: string;
}

/** `FILE:LINE:COLUMN`, or `LINE:COLUMN` for text that has no name. */
export function formatPlace({ file, line = 1, column = 1 }: Place): string {
  return file === undefined ? `${line}:${column}` : `${file}:${line}:${column}`;
}

/** A fault in a text that the user handed over. One with no line is a fault of the whole file, at 1:1. */
export abstract class LocatedError extends Error {
  /** A stable name for the kind of fault, in kebab case. */
  readonly code: string;
  /** The message without its place. */
  readonly reason: string;
  readonly file: string | undefined;
  readonly line: number;
  readonly column: number;
  readonly offset: number;
  readonly record: number | undefined;
  readonly excerpt: string | undefined;
  readonly hint: string | undefined;

  constructor(code: string, reason: string, details: ErrorDetails = {}) {
    super(`${formatPlace(details)}: ${reason}`);
    this.code = code;
    this.reason = reason;
    this.file = details.file;
    this.line = details.line ?? 1;
    this.column = details.column ?? 1;
    this.offset = details.offset ?? 0;
    this.record = details.record;
    this.excerpt = details.excerpt;
    this.hint = details.hint;
  }
}

/** The input is malformed or unreadable, passes a limit, or holds a value that does not fit its column. */
export class XmlError extends LocatedError {
  override readonly name = "XmlError";
}

/** A mapping, a token or an XPath expression is mistaken. */
export class MappingError extends LocatedError {
  override readonly name = "MappingError";
}
