import type { Source } from "../base/index.ts";
import { platform, shareThread, tuning } from "../base/index.ts";
import type { InputWindow } from "./window.ts";

/** How long a slow pipe may hold back what has arrived. */
const PATIENCE_MS = 200;

let spareStaging: Uint8Array | undefined;

/** Moves the bytes of one source into a window. */
export class Feed {
  readonly #source: Source;
  readonly #window: InputWindow;
  readonly #maxRecord: number;
  #staging: Uint8Array | undefined;
  /** A read that outlasted the last `fill`. */
  #pending: Promise<number> | undefined;
  /** Whether the caller knows of the stall, and has all that came before it. */
  #isIdle = false;

  constructor(source: Source, window: InputWindow, maxRecord: number) {
    this.#source = source;
    this.#window = window;
    this.#maxRecord = maxRecord;
  }

  /**
   * Reads enough for another scan from `index`: so much that scanning a long token again and again stays linear.
   * Gives true if it gave up on a source that has stalled.
   */
  async fill(index: number): Promise<boolean> {
    await shareThread();
    const window = this.#window;
    const unscanned = window.end - index;
    const goal = window.end + Math.max(tuning.readSize, Math.min(unscanned, this.#maxRecord - unscanned));
    let timer: NodeJS.Timeout | undefined;
    let deadline: Promise<undefined> | undefined;
    try {
      while (window.end < goal && !window.isComplete) {
        this.#pending ??= this.#read();
        if (this.#pending === undefined) continue;
        // Until the first bytes have told the encoding, there is nothing to hold back.
        if (!this.#isIdle && window.end > 0) {
          deadline ??= new Promise((resolve) => {
            timer = setTimeout(resolve, PATIENCE_MS, undefined);
          });
        }
        const length = await (deadline === undefined ? this.#pending : Promise.race([deadline, this.#pending]));
        this.#isIdle = length === undefined;
        if (length === undefined) return true;
        this.#pending = undefined;
        this.#takeStaged(length);
      }
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Gives the read if it is still under way. */
  #read(): Promise<number> | undefined {
    const source = this.#source;
    if (source.path !== undefined && this.#window.takesBytesAsTheyAre) {
      this.#window.appendInPlace(tuning.readSize, (target) => source.read(target) as number);
      return undefined;
    }
    if (this.#staging === undefined) {
      this.#staging = spareStaging?.length === tuning.readSize ? spareStaging : platform.allocate(tuning.readSize);
      spareStaging = undefined;
    }
    const length = source.read(this.#staging);
    if (typeof length !== "number") return length;
    this.#takeStaged(length);
    return undefined;
  }

  #takeStaged(length: number): void {
    this.#window.append((this.#staging as Uint8Array).subarray(0, length), length === 0);
    spareStaging = this.#staging;
    this.#staging = undefined;
  }
}
