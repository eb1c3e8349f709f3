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
