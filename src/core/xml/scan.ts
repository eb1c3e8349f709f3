// The two plain ways to tokenize an input: whole, or window by window.
import { checkSize, Fault, platform, type Source, shareThread, tuning, utf8Length } from "../base/index.ts";
import type { InputRules } from "./options.ts";
import { tooLarge } from "./refusals.ts";
import type { ScanMode } from "./scan-state.ts";
import { Scanner } from "./scanner.ts";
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
  /** Whether the caller has been told that the source stalled, and has had all the bytes before that. */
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

const LONE_SURROGATE = /\p{Surrogate}/u;

function explained(scanner: Scanner, error: unknown): unknown {
  return error instanceof Fault ? scanner.window.explain(error) : error;
}

/** Tokenizes all that is in the window, which is the whole input. Every link on the tape then leads somewhere. */
export function scanWindow(scanner: Scanner, rules: InputRules, mode: ScanMode): void {
  try {
    scanner.begin(rules, mode);
    for (scanner.scan(); scanner.nextEncoding !== undefined; scanner.scan()) {
      // Switching drops the bytes so far, which the tape of an earlier document would point to.
      scanner.switchEncoding();
      scanner.kernel.call.rewind(0, 1);
    }
    scanner.finish();
    scanner.kernel.call.closeAll(scanner.window.base + scanner.index);
    scanner.tape.refresh();
  } catch (error) {
    throw explained(scanner, error);
  }
}

/** Puts a whole input into the window. */
export function loadWindow(scanner: Scanner, xml: string | Uint8Array, rules: InputRules, name?: string): void {
  scanner.window.open(name, rules);
  fillWindow(scanner.window, xml, rules);
}

/** The same, for a window that has just been opened. */
export function fillWindow(window: InputWindow, xml: string | Uint8Array, { maxBytes }: InputRules): void {
  if (maxBytes !== undefined) checkSize(typeof xml === "string" ? utf8Length(xml) : xml.length, maxBytes, window.name);
  if (typeof xml !== "string") {
    window.append(xml, true);
    return;
  }
  // Writing it as UTF-8 would hide a lone surrogate behind U+FFFD. U+FFFF is as long, and is refused in its place.
  const text = xml.isWellFormed() ? xml : xml.split(LONE_SURROGATE).join("\uffff");
  window.setText(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
}

/**
 * Tokenizes a source in flat memory. At each step the tape holds the tokens of one window, whose bytes run from
 * `window.first.index` to `scanner.index`. Elements may be open before and after it. Gives whether the source stalled.
 */
export async function* scanSource(
  scanner: Scanner,
  source: Source,
  rules: InputRules,
  mode: ScanMode,
): AsyncGenerator<boolean> {
  const { window } = scanner;
  window.open(source, rules);
  const feed = new Feed(source, window, rules.maxRecord);
  try {
    scanner.begin(rules, mode);
    for (let hasStalled = await feed.fill(0); ; ) {
      scanner.scan();
      const isLast = window.isComplete && scanner.nextEncoding === undefined;
      if (isLast) scanner.finish();
      yield hasStalled;
      if (isLast) return;
      scanner.clearTape();
      if (scanner.nextEncoding !== undefined) {
        scanner.switchEncoding();
        continue;
      }
      if (window.end - scanner.index > rules.maxRecord) {
        throw tooLarge("this tag, comment or CDATA section", rules.maxRecord, scanner.index, "it may lack its end");
      }
      window.dropBefore(window.positionAt(scanner.index));
      hasStalled = await feed.fill(scanner.index);
    }
  } catch (error) {
    throw explained(scanner, error);
  }
}

/** Throws the first way in which a source departs from the letter of XML 1.0. */
export async function checkSource(scanner: Scanner, source: Source, rules: InputRules): Promise<void> {
  for await (const _ of scanSource(scanner, source, rules, { isStrict: true, isOneDocument: true, isPiecemeal: true }));
}

/** The kernel's memory never shrinks, so one that has grown past this is not kept for the next call. */
export const MOST_KEPT = 16 << 20;

let spare: Scanner | undefined;

/** Lends the scanner of the last call, as a new one costs more than a small document. A throw drops it. */
export function withSpareScanner<T>(work: (scanner: Scanner) => T): T {
  const scanner = spare ?? new Scanner();
  spare = undefined;
  const result = work(scanner);
  if (scanner.kernel.bytes.length <= MOST_KEPT) spare = scanner;
  return result;
}
