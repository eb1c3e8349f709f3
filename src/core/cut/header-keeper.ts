import { Fault } from "../errors/fault.ts";
import { NO_TOKEN } from "../kernel/layout.ts";
import { utf8Text } from "../platform/bytes.ts";
import { markupBetween } from "../xml/markup.ts";
import { sizeText } from "../xml/refusals.ts";
import type { Scanner } from "../xml/scanner.ts";
import {
  type Header,
  Headers,
  isReplaceable,
  MOST_HEADER_BYTES,
  nameKey,
  PLACEHOLDER,
  patternsOf,
  START_TAG,
} from "./headers.ts";
import type { OpenElement } from "./open-element.ts";
import type { HeaderNeed } from "./roles.ts";

/**
 * Keeps, of the elements that the skim passes, what later rows may read. Where a method takes `blindKinds`, those are the
 * bits of the kinds that cannot reach the element: it holds their records, or is a part of one.
 */
export class HeaderKeeper {
  /** The open elements that may have to be kept whole, the outermost first. The input is not cut inside them. */
  wanted: OpenElement[] = [];
  readonly #scanner: Scanner;
  readonly #frames: readonly OpenElement[];
  #hasLost = false;

  constructor(scanner: Scanner, frames: readonly OpenElement[]) {
    this.#scanner = scanner;
    this.#frames = frames;
  }

  enter(frame: OpenElement): void {
    if (frame.role.need?.isWhole) this.wanted.push(frame);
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
      this.wanted = this.wanted.filter(({ role, holds }) => ((role.need?.kinds ?? 0) & ~holds) !== 0);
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
  keepRecord(name: string, need: HeaderNeed, blindKinds: number, start: number, end: number): void {
    if ((need.kinds & ~blindKinds) !== 0) this.#keep(name, need, [need], this.#sourceText(start, end));
    else if (need.isCounted) {
      const markup = (need.isCountFiltered && this.#sourceText(start, end)) || `<${name}/>`;
      const opening = START_TAG.exec(markup)?.[0] ?? "";
      const content = markup.slice(opening.length + 1, markup.lastIndexOf("<"));
      this.#keepPlace(name, `${opening.replace(/\/$/, "")}>`, content);
    }
  }

  /** An element has ended at a token, and is no longer among the frames. */
  leave(frame: OpenElement, token: number, blindKinds: number): void {
    const { origins, tape } = this.#scanner;
    const { name, start, headers } = frame;
    const { need } = frame.role;
    const isAtHand = this.wanted.at(-1) === frame;
    if (isAtHand) this.wanted.pop();
    const depth = this.#frames.length;
    const children = headers?.list.filter(({ anchor, kinds }) => anchor < depth && (kinds & ~blindKinds) !== 0) ?? [];
    const parts = need === undefined ? children : [need, ...children];
    if (parts.every(({ kinds }) => (kinds & ~blindKinds) === 0)) {
      if (need?.isCounted && headers?.lost === undefined) this.#keepPlace(name, frame.tag(tape), headers?.markup ?? "");
    } else if (need?.isWhole && (need.kinds & ~frame.holds) !== 0) {
      // What came from an entity or a context has no bytes in the window.
      const isOnlyOnTape = frame.token !== NO_TOKEN && (origins.isFromEntity(token) || origins.endOf(token) === start);
      if (isOnlyOnTape) this.#keep(name, need, parts, markupBetween(tape, frame.token, token + 1));
      else this.#keep(name, need, parts, isAtHand ? this.#sourceText(start, origins.endOf(token)) : undefined);
    } else {
      const pruned = `${frame.tag(tape)}${children.map(({ markup }) => markup).join("")}</${name}>`;
      this.#keep(name, need, parts, headers?.lost === undefined ? pruned : undefined);
    }
  }

  #sourceText(start: number, end: number): string | undefined {
    return end - start > MOST_HEADER_BYTES ? undefined : utf8Text(this.#scanner.window.bytes(start, end));
  }

  /** `parts` are the reasons to keep it: its own, and those of the children in it. */
  #keep(
    name: string,
    need: HeaderNeed | undefined,
    parts: readonly (HeaderNeed | Header)[],
    markup: string | undefined,
  ): void {
    const patterns = patternsOf(parts);
    this.#add({
      name,
      markup,
      patterns,
      kinds: parts.reduce((bits, { kinds }) => bits | kinds, 0),
      anchor: parts.reduce((least, { anchor }) => Math.min(least, anchor), this.#frames.length),
      slot: isReplaceable(need, patterns) ? nameKey(name, markup ?? "") : undefined,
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
