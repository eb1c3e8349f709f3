import { joined, type Stride } from "./stride.ts";

// The words at the start of a baton, and the numbers after them.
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

  /** For the unit whose turn it is, and for anyone once it is dropped. */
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

  /** Says whether the turn of a unit has come, or never will. It blocks the thread, but for `onLongWait`. */
  async take(number: number, onLongWait?: () => Promise<void>): Promise<boolean> {
    for (;;) {
      const turn = Atomics.load(this.#words, TURN);
      if (turn === number || turn === DROPPED) return turn === number;
      if (Atomics.wait(this.#words, TURN, turn, LONG_WAIT_MS) === "timed-out") await onLongWait?.();
    }
  }

  pass(number: number, stride?: Stride): void {
    if (stride !== undefined) {
      const { start, end, lineEnds, characters, records, counts } = joined(this.proven, stride);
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
