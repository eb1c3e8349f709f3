import { Fault } from "../errors/fault.ts";
import { NO_TOKEN } from "../kernel/layout.ts";
import { utf8Text } from "../platform/bytes.ts";
import { markupBetween } from "../xml/markup.ts";
import { sizeText } from "../xml/refusals.ts";
import type { Scanner } from "../xml/scanner.ts";
import type { Frame } from "./frame.ts";
import { type Header, Headers, isReplaceable, MOST_HEADER_BYTES, nameKey, PLACEHOLDER, patternsOf } from "./headers.ts";
import type { Keeping } from "./roles.ts";

/**
 * Keeps, of the elements that the skim passes, what later rows may read. Where a method takes `barred`, those are the
 * bits of the kinds that cannot reach the element: it holds their records, or is a part of one.
 */
export class HeaderKeeper {
  /** The open elements that may have to be kept whole, the outermost first. The input is not cut inside them. */
  wanted: Frame[] = [];
  readonly #scanner: Scanner;
  readonly #frames: readonly Frame[];
  #hasLost = false;

  constructor(scanner: Scanner, frames: readonly Frame[]) {
    this.#scanner = scanner;
    this.#frames = frames;
  }

  enter(frame: Frame): void {
    if (frame.role.keeping?.isWhole) this.wanted.push(frame);
  }

  /** Stops waiting for the end of elements that are too large to keep. */
  giveUp(index: number): void {
    while (this.wanted.length > 0 && index - this.wanted[0].start > MOST_HEADER_BYTES) this.wanted.shift();
  }

  /** A record of the kinds with these bits starts at an index. Throws if it needs a header that could not be kept. */
  meetRecord(bits: number, at: number): void {
    const frames = this.#frames;
    for (let depth = frames.length - 1; depth >= 0 && (bits & ~frames[depth].holds) !== 0; depth--)
      frames[depth].holds |= bits;
    if (this.wanted.length > 0)
      this.wanted = this.wanted.filter(({ role, holds }) => ((role.keeping?.kinds ?? 0) & ~holds) !== 0);
    if (!this.#hasLost) return;
    const lost = frames.find(({ headers }) => headers?.lost !== undefined)?.headers?.lost;
    this.#hasLost = lost !== undefined;
    if (lost === undefined) return;
    const reason = `what the mapping reads before this record, up to <${lost}>, passes the limit of ${sizeText(MOST_HEADER_BYTES)}`;
    throw new Fault("header-too-large", reason, {
      hint: "make that a table of its own, and join the two afterwards",
      at,
    });
  }

  /** A record of one kind may be a header to another. */
  keepRecord(name: string, keeping: Keeping, barred: number, start: number, end: number): void {
    if ((keeping.kinds & ~barred) !== 0) this.#keep(name, keeping, [keeping], this.#sourceText(start, end));
    else if (keeping.isCounted) this.#keepPlace(name, `<${name}>`, "");
  }

  /** An element has ended at a token, and is no longer among the frames. */
  leave(frame: Frame, token: number, barred: number): void {
    const { origins, tape } = this.#scanner;
    const { name, start, headers } = frame;
    const { keeping } = frame.role;
    const isAtHand = this.wanted.at(-1) === frame;
    if (isAtHand) this.wanted.pop();
    const depth = this.#frames.length;
    const children = headers?.list.filter(({ anchor, kinds }) => anchor < depth && (kinds & ~barred) !== 0) ?? [];
    const parts = keeping === undefined ? children : [keeping, ...children];
    if (parts.every(({ kinds }) => (kinds & ~barred) === 0)) {
      if (keeping?.isCounted && headers?.lost === undefined)
        this.#keepPlace(name, frame.tag(tape), headers?.markup ?? "");
    } else if (keeping?.isWhole && (keeping.kinds & ~frame.holds) !== 0) {
      // What came from an entity or a context has no bytes in the window.
      const isOnlyOnTape = frame.token !== NO_TOKEN && (origins.isFromEntity(token) || origins.endOf(token) === start);
      if (isOnlyOnTape) this.#keep(name, keeping, parts, markupBetween(tape, frame.token, token + 1));
      else this.#keep(name, keeping, parts, isAtHand ? this.#sourceText(start, origins.endOf(token)) : undefined);
    } else {
      const pruned = `${frame.tag(tape)}${children.map(({ markup }) => markup).join("")}</${name}>`;
      this.#keep(name, keeping, parts, headers?.lost === undefined ? pruned : undefined);
    }
  }

  #sourceText(start: number, end: number): string | undefined {
    return end - start > MOST_HEADER_BYTES ? undefined : utf8Text(this.#scanner.window.bytes(start, end));
  }

  /** `parts` are the reasons to keep it: its own, and those of the children in it. */
  #keep(
    name: string,
    keeping: Keeping | undefined,
    parts: readonly (Keeping | Header)[],
    markup: string | undefined,
  ): void {
    const patterns = patternsOf(parts);
    this.#add({
      name,
      markup,
      patterns,
      kinds: parts.reduce((bits, { kinds }) => bits | kinds, 0),
      anchor: parts.reduce((least, { anchor }) => Math.min(least, anchor), this.#frames.length),
      slot: isReplaceable(keeping, patterns) ? nameKey(name, markup ?? "") : undefined,
    });
  }

  /** The last of a name is enough: a row after one that a position counts is refused. */
  #keepPlace(name: string, tag: string, content: string): void {
    const markup = `${tag}${PLACEHOLDER}${content}</${name}>`;
    this.#add({ name, markup, patterns: [], kinds: 0, anchor: this.#frames.length, slot: `<${nameKey(name, tag)}` });
  }

  #add(header: Header): void {
    // Nothing reaches from one document into the next.
    if (this.#frames.length === 1) return;
    const parent = this.#frames[this.#frames.length - 1];
    parent.headers ??= new Headers();
    parent.headers.add(header);
    this.#hasLost ||= parent.headers.lost !== undefined;
  }
}
