import { ELEMENT, ELEMENT_END } from "./kernel/layout.ts";
import type { Tape } from "./kernel/tape.ts";
import type { SourceText } from "./source-text.ts";

/** Tokens that were read from an entity's text or from a mended token, and the stretch of input that they stand for. */
interface Substitute {
  readonly firstToken: number;
  readonly endToken: number;
  readonly start: number;
  readonly end: number;
  readonly isEntity: boolean;
}

/** Leads tags on the tape back to indexes of the input. */
export class Origins {
  readonly #tape: Tape;
  readonly #text: SourceText;
  readonly #origins: Substitute[] = [];

  constructor(tape: Tape, text: SourceText) {
    this.#tape = tape;
    this.#text = text;
  }

  /** Whether all tokens are as they stand in the input. */
  get isEmpty(): boolean {
    return this.#origins.length === 0;
  }

  /** Forgets the origins of this token and those after it. */
  clear(firstToken = 0): void {
    while ((this.#origins.at(-1)?.firstToken ?? -1) >= firstToken) this.#origins.pop();
  }

  /** The tokens from `firstToken` on stand for the input between two addresses. */
  add(firstToken: number, start: number, end: number, isEntity: boolean): void {
    const { base, kernel } = this.#text;
    this.#origins.push({
      firstToken,
      endToken: kernel.call.tokenCount(),
      start: start - base,
      end: end - base,
      isEntity,
    });
  }

  #originOf(token: number): Substitute | undefined {
    const origins = this.#origins;
    if (origins.length === 0 || token >= origins[origins.length - 1].endToken) return undefined;
    let [low, high] = [0, origins.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (origins[middle].firstToken <= token) low = middle;
      else high = middle - 1;
    }
    return token >= origins[low].firstToken && token < origins[low].endToken ? origins[low] : undefined;
  }

  get hasEntities(): boolean {
    return this.#origins.some(({ isEntity }) => isEntity);
  }

  isFromEntity(token: number): boolean {
    return this.#originOf(token)?.isEntity ?? false;
  }

  /** Where an element, or other markup that is on the tape as written, starts. */
  startOf(token: number): number {
    return this.#originOf(token)?.start ?? this.#tape.start(token) - this.#text.base;
  }

  /** Where a start tag, an end tag or other markup ends. */
  endOf(token: number): number {
    return this.#originOf(token)?.end ?? this.#tape.end(token) - this.#text.base;
  }

  /** The index to name in a message about any token: that of its element. */
  indexOf(token: number): number {
    const kind = this.#tape.kind(token);
    const element = kind === ELEMENT ? token : this.#tape.link(token);
    const isElement = element >= 0 && (kind === ELEMENT_END || this.#tape.kind(element) === ELEMENT);
    return isElement ? this.startOf(element) : this.#text.first.index;
  }
}
