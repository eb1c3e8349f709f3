/** Plain data, whose buffer moves between threads with no copy. */
export interface Errand {
  readonly buffer: ArrayBuffer;
}

/** The workers of a run, as far as a decompressor may use them. */
export interface SpareThreads {
  /** How many there may be. */
  readonly count: number;
  /** Starts as many as pay off for an input that takes as long as `work` bytes of XML. */
  expect(work: number): void;
  /** Has a worker unpack a bzip2 block. Undefined if none has room. */
  offer(block: Errand): Promise<Errand> | undefined;
}
