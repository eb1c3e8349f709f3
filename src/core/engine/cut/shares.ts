// Guessed cuts among the threads of one machine (guess.ts has the policy). Each thread claims the next share, and reads
// and tokenizes its unit. It then waits for the baton, which says where the unit before truly ended. If that is where its
// own began, it is proven, learns its line and record number from the baton, and passes that on.

import {
  type ByteSource,
  RangeReader,
  readFully,
  type Seekable,
  type Source,
  type SourceAddress,
  tuning,
} from "../../base/index.ts";
import type { InputWindow } from "../../xml/index.ts";
import { type Cut, cutAfter, joinStrides, type Stride } from "./context.ts";
import { findLandmark, type Landmark, landmarkAt, mayGuess, Patience, resumptionAt, shareSizeAfter } from "./guess.ts";
import { type CutPlan, counterCount } from "./plan.ts";
import type { Resumption } from "./skim.ts";
import type { Unit, UnitCutter } from "./units.ts";

/** Units that are ranges of a source, which threads read for themselves. It is plain data. */
export interface Guess {
  readonly label: Pick<Unit, "name" | "attachment">;
  readonly address: SourceAddress;
  /** Where the first unit starts. All are taken to start in this state, but for the position and the counts. */
  readonly from: Cut;
  /** Whether that unit is the first of its input. */
  readonly isFirst: boolean;
  /** The offset at which the source ends. */
  readonly end: number;
  /** The source is only a range of its input, so a unit may end at `end` with its ancestors open. */
  readonly isRange: boolean;
  readonly landmark: Landmark;
  readonly shareSize: number;
  readonly baton: SharedArrayBuffer;
}

/** A unit ends in the next share, so this part of that is read too. It is doubled until the end is in sight. */
const OVERLAP = 1 / 64;
/** A unit that would be longer than this is a miss. */
const MOST_SHARES = 16;

/**
 * Reads a unit straight into a window that was opened at the start of its share, and leaves only the unit there. It is
 * `empty` if an earlier unit covers all the share, and `lost` if its end is not in sight.
 */
export async function readShare(
  window: InputWindow,
  bytes: ByteSource,
  { landmark, shareSize, end, isRange }: Guess,
): Promise<"found" | "empty" | "lost"> {
  const share = window.first;
  const rest = new RangeReader(bytes, share.offset, Math.max(0, end - share.offset));
  const overlap = Math.ceil(shareSize * OVERLAP) + landmark.bytes.length;
  for (let size = shareSize + overlap; ; size = rest.bytesRead - shareSize) {
    const room = window.extend(Math.min(Math.max(0, size), rest.size - rest.bytesRead));
    if (room.length === 0 || (await readFully(rest, room)) < room.length) return "lost";
    const held = window.bytes(share.index, window.end);
    const start = findLandmark(held, landmark, 0);
    if (start < 0 || start >= shareSize) return "empty";
    const next = findLandmark(held, landmark, shareSize);
    if (next >= 0 || (isRange && held.length === rest.size)) {
      const first = {
        ...share,
        index: share.index + start + landmark.lead,
        offset: share.offset + start + landmark.lead,
      };
      window.narrow(first, share.index + (next >= 0 ? next + landmark.lead : held.length));
      return "found";
    }
    if (held.length >= MOST_SHARES * shareSize) return "lost";
  }
}

async function guessAt(
  from: Cut,
  { bytes, end }: Seekable,
  plan: CutPlan,
  rest: Pick<Guess, "label" | "isFirst" | "isRange">,
): Promise<Guess | undefined> {
  const [usual, left] = [shareSizeAfter(from.context), end - from.first.offset];
  // Fewer, larger shares cost less, and a long input still has enough for all threads.
  const shareSize = left >= tuning.longGuess * usual ? 2 * usual : usual;
  // The last unit of a whole input closes its root, and so is always the skim's.
  if (bytes.address === undefined || (!rest.isRange && left < 2 * shareSize)) return undefined;
  const landmark = await landmarkAt(bytes, from);
  // With no tag before it, the landmark would not tell whether a cut is at the start of a line.
  if (landmark === undefined || (plan.rewrites && landmark.lead === 0)) return undefined;
  const baton = Baton.create(from.first.offset, counterCount(plan));
  return { ...rest, address: bytes.address, from, end, landmark, shareSize, baton };
}

/**
 * The units of a source: the skim's, and in between, guesses. Each guess has to be run to its first miss before the next
 * step is asked for. Where the cuts fall depends on the input alone, and not on the number of threads.
 */
export async function* skimAndGuess(
  cutter: UnitCutter,
  plan: CutPlan,
  source: Source,
  range?: Resumption,
): AsyncGenerator<readonly Unit[] | Guess> {
  const { seekable } = source;
  const label = { name: source.name, attachment: source.attachment };
  const patience = new Patience(tuning.steadyUnits, 1);
  if (seekable?.bytes.address === undefined || !mayGuess(plan) || patience.amount === Number.POSITIVE_INFINITY)
    return yield* cutter.read(source, range);
  const isRange = range !== undefined;
  const { offset = 0, context } = range ?? {};
  const start = context && { first: { index: offset, offset, line: context.line, column: context.column }, context };
  let guess = start && (await guessAt(start, seekable, plan, { label, isRange, isFirst: true }));
  for (let from = range; ; ) {
    if (guess !== undefined) {
      yield guess;
      const { proven } = new Baton(guess.baton);
      if (proven.end === seekable.end) return;
      const isFirst = guess.isFirst && proven.end === proven.start;
      from = { ...resumptionAt(cutAfter(guess.from, proven)), hasEarlierUnits: !isFirst, endsInput: !isRange };
      patience.noteMiss((proven.end - proven.start) / guess.shareSize);
      seekable.seek(from.offset);
      guess = undefined;
    }
    for await (const units of cutter.read(source, from)) {
      yield units;
      const cut = units.length > 0 ? cutter.steadyCut(patience.amount) : undefined;
      guess = cut && (await guessAt(cut, seekable, plan, { label, isRange, isFirst: false }));
      if (guess !== undefined) break;
    }
    if (guess === undefined) return;
  }
}

// A baton starts with two atomic words: how many shares are claimed, and whose turn it is. The proven stride follows.
const [CLAIMED, TURN] = [0, 1];
const WORDS_SIZE = 8;
const [START, END, LINE_ENDS, CHARACTERS, RECORDS, COUNTS] = [0, 1, 2, 3, 4, 5];

/** The turn, once no further unit can be proven. */
const DROPPED = -1;
const LONG_WAIT_MS = 20;

/**
 * The memory that threads share to prove their guesses. It goes from each unit to the next, in order, and holds the
 * stride of all that is proven. A thread has it only for a few additions, so this is all that is serial.
 */
export class Baton {
  readonly #words: Int32Array;
  readonly #numbers: Float64Array;

  static create(offset: number, counters: number): SharedArrayBuffer {
    const memory = new SharedArrayBuffer(WORDS_SIZE + Float64Array.BYTES_PER_ELEMENT * (COUNTS + counters));
    new Float64Array(memory, WORDS_SIZE).set([offset, offset]);
    return memory;
  }

  constructor(memory: SharedArrayBuffer) {
    this.#words = new Int32Array(memory, 0, TURN + 1);
    this.#numbers = new Float64Array(memory, WORDS_SIZE);
  }

  get isDropped(): boolean {
    return Atomics.load(this.#words, TURN) === DROPPED;
  }

  /** The stride of all proven units. It is safe to read for the thread whose turn it is, or once the baton is dropped. */
  get proven(): Stride {
    const numbers = this.#numbers;
    return {
      start: numbers[START],
      end: numbers[END],
      lineEnds: numbers[LINE_ENDS],
      characters: numbers[CHARACTERS],
      records: numbers[RECORDS],
      counts: Array.from(numbers.subarray(COUNTS)),
    };
  }

  /** The number of the next unit. A thread claims one only as it starts on it, so nobody waits for a unit in a queue. */
  claim(): number {
    return Atomics.add(this.#words, CLAIMED, 1);
  }

  /** Blocks until the unit's turn (true) or until the baton is dropped (false). A long wait pauses for `onLongWait`. */
  async take(number: number, onLongWait?: () => Promise<void>): Promise<boolean> {
    for (;;) {
      const turn = Atomics.load(this.#words, TURN);
      if (turn === number || turn === DROPPED) return turn === number;
      if (Atomics.wait(this.#words, TURN, turn, LONG_WAIT_MS) === "timed-out") await onLongWait?.();
    }
  }

  pass(number: number, stride?: Stride): void {
    if (stride !== undefined) {
      const { start, end, lineEnds, characters, records, counts } = joinStrides(this.proven, stride);
      this.#numbers.set([start, end, lineEnds, characters, records, ...counts]);
    }
    Atomics.compareExchange(this.#words, TURN, number, number + 1);
    Atomics.notify(this.#words, TURN);
  }

  drop(): void {
    Atomics.store(this.#words, TURN, DROPPED);
    Atomics.notify(this.#words, TURN);
  }
}
