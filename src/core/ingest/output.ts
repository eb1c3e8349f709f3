/**
 * Somewhere for bytes to go, which is all that a format knows of a place. Calls do not overlap, and a buffer is free
 * again once its `write` has settled.
 */
export interface Output {
  write(data: Uint8Array | string): Promise<void>;
  /** Ends the writing, and does all of `commit` that can be taken back: what is left is a rename. */
  seal?(): Promise<void>;
  commit(): Promise<void>;
  /** Takes back what can be taken back. Safe at any time, and never throws. */
  abort(): Promise<void>;
}
