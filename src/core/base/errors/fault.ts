export interface FaultDetails {
  hint?: string;
  /** Where in the text that was being read the fault lies, in that text's own units. */
  at?: number;
}

/** A fault found by code that does not know the file or the line. Whoever does know turns it into a located error. */
export class Fault extends Error {
  readonly code: string;
  readonly hint: string | undefined;
  readonly at: number | undefined;

  constructor(code: string, reason: string, { hint, at }: FaultDetails = {}) {
    // Nobody sees its stack, and taking one is the largest cost of rejecting a record.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(reason);
    Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
    this.hint = hint;
    this.at = at;
  }
}
