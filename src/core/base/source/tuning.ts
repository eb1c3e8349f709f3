/** Sizes, most in bytes, that change how fast a result comes and never the result. Tests make them tiny. */
export const tuning = {
  /** One read from a source. */
  readSize: 256 << 10,
  /** The work that a thread is given at a time. */
  unitSize: 512 << 10,
  /** A unit is at least this many times as large as the text from before it that goes with it, such as open start tags. */
  contextFactor: 2,
  /** Cuts are guessed once the skim has cut this many units in a row among the same siblings. */
  steadyUnits: 1,
  /** A guess with room for this many units makes them twice as large, which halves the main thread's share of the work. */
  longGuess: 256,
  /** Threads start only for more input than this, since a thread takes as long to warm up as this takes to read. */
  threadsFrom: 12 << 20,
};
