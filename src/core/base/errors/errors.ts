// The classes of error, and how they travel between threads.

/** A failure that has no place in a text: a full disk, a database that refuses, a worker that died. */
export class RunError extends Error {
  override readonly name: string = "RunError";
  readonly code: string;
  /** What to do about it, where that is known. */
  readonly hint: string | undefined;

  constructor(code: string, message: string, hint?: string) {
    super(message);
    this.code = code;
    this.hint = hint;
  }
}

/** Arguments or options that cannot work. */
export class UsageError extends RunError {
  override readonly name = "UsageError";

  constructor(message: string, hint?: string) {
    super("bad-usage", message, hint);
  }
}

/** Anything can be thrown, not only an Error. */
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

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

interface ErrorDetails extends Place {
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

export interface FaultDetails {
  hint?: string;
  /** Where in the text that was being read the fault lies, in that text's own units. */
  at?: number;
}

// An Error by its prototype alone. Nobody sees a fault's stack, and Error's constructor is slow even where it takes none.
const Stackless = function Stackless() {} as unknown as new () => Error;
Stackless.prototype = Error.prototype;

/** A fault found by code that does not know the file or the line. Whoever does know turns it into a located error. */
export class Fault extends Stackless {
  readonly code: string;
  readonly hint: string | undefined;
  readonly at: number | undefined;

  constructor(code: string, reason: string, { hint, at }: FaultDetails = {}) {
    super();
    this.message = reason;
    this.code = code;
    this.hint = hint;
    this.at = at;
  }
}

// Errors as plain data, since they lose their class and their fields on the way between threads.

export interface PortableError extends ErrorDetails {
  readonly name: string;
  readonly code?: string;
  readonly reason: string;
  readonly stack?: string;
  readonly cause?: unknown;
}

function cloneOrText(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return String(value);
  }
}

export function toPortable(error: unknown): PortableError {
  if (error instanceof LocatedError) {
    const { name, code, reason, file, line, column, offset, record, excerpt, hint, cause } = error;
    return { name, code, reason, file, line, column, offset, record, excerpt, hint, cause: cloneOrText(cause) };
  }
  if (error instanceof RunError) return { name: error.name, code: error.code, reason: error.message, hint: error.hint };
  return {
    name: "Error",
    reason: messageOf(error),
    stack: (error as Error)?.stack,
  };
}

export function fromPortable({ name, code = "", reason, stack, cause, ...details }: PortableError): Error {
  if (name === "UsageError") return new UsageError(reason, details.hint);
  if (name === "RunError") return new RunError(code, reason, details.hint);
  if (name !== "XmlError" && name !== "MappingError") return Object.assign(new Error(reason), stack && { stack });
  const error = name === "XmlError" ? new XmlError(code, reason, details) : new MappingError(code, reason, details);
  return Object.assign(error, cause !== undefined && { cause });
}
