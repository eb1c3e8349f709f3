// A header is an element before a record that the record's row reads, such as `currency` for the path `../currency`. The
// skim keeps its markup with its parent, and each later unit gets it in its context. An element on the way to a header is
// kept with only its tags: for `/r/m/h`, `<m k="1"><x/><h>2</h></m>` becomes `<m k="1"><h>2</h></m>`.

import { Fault, utf8Text } from "../../base/index.ts";
import { markupBetween, openingOf, type Scanner, sizeText, type Tape } from "../../xml/index.ts";
import { NO_TOKEN } from "../../xml/kernel/layout.ts";
import type { HeaderNeed, Role } from "./plan.ts";

/** An element that is open in the skim, or the document. */
export class OpenElement {
  readonly name: string;
  readonly role: Role;
  readonly start: number;
  /** The token of its start tag, or NO_TOKEN once the tape has been cleared. */
  token: number;
  headers: Headers | undefined;
  /** How many children it has had, for each counter of the plan. */
  counts: number[] | undefined;
  /** The kinds of record that have occurred in it so far, each as its bit in `Roles.bits`. */
  holds = 0;
  /** The offset of its start tag, worked out when a context first needs it. */
  offset: number | undefined;
  lead: string | undefined;
  #tag: string | undefined;

  constructor(name: string, role: Role, token: number, start: number) {
    this.name = name;
    this.role = role;
    this.token = token;
    this.start = start;
  }

  /** Its start tag. It has to be asked for once while the element is still on the tape. */
  tag(tape: Tape): string {
    this.#tag ??= `${openingOf(tape, this.token)}>`;
    return this.#tag;
  }

  count(counters: readonly number[]): void {
    for (let i = 0; i < counters.length; i++) {
      this.counts ??= [];
      this.counts[counters[i]] = (this.counts[counters[i]] ?? 0) + 1;
    }
  }
}

/** The most header markup that travels with each unit. */
export const MOST_HEADER_BYTES = 16_000_000;

/** Marks an element that held records, and is kept only for the positions of its later siblings. */
export const PLACEHOLDER = "<?xmlx-placeholder?>";

interface Header extends Pick<HeaderNeed, "kinds" | "anchor" | "patterns"> {
  /** Its element's name, as written. */
  readonly name: string;
  /** Undefined if it was too large to keep. */
  readonly markup: string | undefined;
  /** Set where only the last of such siblings is read: it replaces an earlier one with the same slot. */
  readonly slot: string | undefined;
}

/** A start tag without its `>`. */
const START_TAG = /^<(?:"[^"]*"|'[^']*'|[^>"']+)*/;
const DECLARATION = /\sxmlns[^=]*=\s*(?:"[^"]*"|'[^']*')/g;

/**
 * Tells siblings apart by name and namespace. The skim does not resolve a record's namespace, so the tag's own
 * declarations stand in for it: `<h xmlns="u" k="1">` gives `h xmlns="u"`.
 */
export function nameKey(name: string, markup: string): string {
  return markup.includes("xmlns") ? name + (START_TAG.exec(markup)?.[0].match(DECLARATION) ?? []).join("") : name;
}

/** Whether a later sibling of its name may replace a header: `patterns`, which read it or into it, all want the last. */
export function isReplaceable(need: HeaderNeed | undefined, patterns: HeaderNeed["patterns"]): boolean {
  return need !== undefined && patterns.every((pattern) => need.lastOnlyFor.includes(pattern));
}

export function patternsOf(parts: readonly Pick<HeaderNeed, "patterns">[]): HeaderNeed["patterns"] {
  return parts.length === 1 ? parts[0].patterns : [...new Set(parts.flatMap(({ patterns }) => patterns))];
}

/** What is kept of the children of one open element. */
class Headers {
  list: Header[] = [];
  /** The name of a header that could not be kept. */
  lost: string | undefined;
  #size = 0;
  #joined: string | undefined;

  add(header: Header): void {
    const replaced = header.slot === undefined ? -1 : this.list.findLastIndex(({ slot }) => slot === header.slot);
    if (replaced >= 0) this.#size -= this.list.splice(replaced, 1)[0].markup?.length ?? 0;
    this.#joined = undefined;
    if (header.markup !== undefined && this.#size + header.markup.length <= MOST_HEADER_BYTES) {
      this.#size += header.markup.length;
      this.list.push(header);
    } else if (this.lost === undefined) {
      this.list.push({ ...header, anchor: 0, markup: undefined });
      this.lost = header.name;
    }
  }

  get markup(): string {
    this.#joined ??= this.list.map(({ markup }) => markup ?? "").join("");
    return this.#joined;
  }
}

/**
 * Keeps, of the elements that the skim passes, what later rows may read. A row cannot read an element that holds records
 * of its own kind or is a part of one, as that would mean keeping the records. `outOfReachFor` has the bits of those kinds.
 */
export class HeaderKeeper {
  /** The open elements that may have to be kept whole, the outermost first. The input is not cut inside them. */
  unfinished: OpenElement[] = [];
  readonly #scanner: Scanner;
  readonly #open: readonly OpenElement[];
  #hasLost = false;

  constructor(scanner: Scanner, open: readonly OpenElement[]) {
    this.#scanner = scanner;
    this.#open = open;
  }

  enter(element: OpenElement): void {
    if (element.role.need?.isWhole) this.unfinished.push(element);
  }

  /** Stops waiting for the end of elements that are too large to keep. */
  giveUp(index: number): void {
    while (this.unfinished.length > 0 && index - this.unfinished[0].start > MOST_HEADER_BYTES) this.unfinished.shift();
  }

  /** Notes in all open elements that a record of these kinds starts. Throws if a header before it was too large to keep. */
  meetRecord(bits: number, at: number): void {
    const open = this.#open;
    for (let depth = open.length - 1; depth >= 0 && (bits & ~open[depth].holds) !== 0; depth--)
      open[depth].holds |= bits;
    if (this.unfinished.length > 0)
      this.unfinished = this.unfinished.filter(({ role, holds }) => ((role.need?.kinds ?? 0) & ~holds) !== 0);
    if (!this.#hasLost) return;
    const lost = open.find(({ headers }) => headers?.lost !== undefined)?.headers?.lost;
    this.#hasLost = lost !== undefined;
    if (lost === undefined) return;
    const reason = `what the mapping reads before this record, up to <${lost}>, passes the limit of ${sizeText(MOST_HEADER_BYTES)}`;
    throw new Fault("header-too-large", reason, {
      hint: "list it under lookups, which hold millions of keys, and read it with lookup(name, key)",
      at,
    });
  }

  /** A record of one kind may be a header to the rows of another. `endToken` is the token of its end tag. */
  keepRecord(name: string, need: HeaderNeed, outOfReachFor: number, start: number, endToken: number): void {
    const { origins, tape } = this.#scanner;
    const end = origins.endOf(endToken);
    // One that came from a context has no bytes in the window, but is whole on the tape.
    const text = () =>
      end === start ? markupBetween(tape, tape.link(endToken), endToken + 1) : this.#sourceText(start, end);
    if ((need.kinds & ~outOfReachFor) !== 0) this.#keep(name, need, [need], text());
    else if (need.isCounted) {
      const markup = (need.isCountFiltered && text()?.replace(PLACEHOLDER, "")) || `<${name}/>`;
      const opening = START_TAG.exec(markup)?.[0] ?? "";
      const content = markup.slice(opening.length + 1, markup.lastIndexOf("<"));
      this.#keepPlaceholder(name, `${opening.replace(/\/$/, "")}>`, content);
    }
  }

  /** An element has ended at a token, and is no longer among the open ones. It is kept whole, in part or not at all. */
  leave(element: OpenElement, token: number, outOfReachFor: number): void {
    const { origins, tape } = this.#scanner;
    const { name, start, headers } = element;
    const { need } = element.role;
    const isInWindow = this.unfinished.at(-1) === element;
    if (isInWindow) this.unfinished.pop();
    const depth = this.#open.length;
    const children =
      headers?.list.filter(({ anchor, kinds }) => anchor < depth && (kinds & ~outOfReachFor) !== 0) ?? [];
    const parts = need === undefined ? children : [need, ...children];
    if (parts.every(({ kinds }) => (kinds & ~outOfReachFor) === 0)) {
      if (need?.isCounted && headers?.lost === undefined)
        this.#keepPlaceholder(name, element.tag(tape), headers?.markup ?? "");
    } else if (need?.isWhole && (need.kinds & ~element.holds) !== 0) {
      // What came from an entity or a context has no bytes in the window.
      const isOnlyOnTape =
        element.token !== NO_TOKEN && (origins.isFromEntity(token) || origins.endOf(token) === start);
      if (isOnlyOnTape) this.#keep(name, need, parts, markupBetween(tape, element.token, token + 1));
      else this.#keep(name, need, parts, isInWindow ? this.#sourceText(start, origins.endOf(token)) : undefined);
    } else {
      const pruned = `${element.tag(tape)}${children.map(({ markup }) => markup).join("")}</${name}>`;
      this.#keep(name, need, parts, headers?.lost === undefined ? pruned : undefined);
    }
  }

  #sourceText(start: number, end: number): string | undefined {
    return end - start > MOST_HEADER_BYTES ? undefined : utf8Text(this.#scanner.window.bytes(start, end));
  }

  /** Adds a header to its parent. `parts` say who reads it: its own need, and the headers among its children. */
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
      anchor: parts.reduce((least, { anchor }) => Math.min(least, anchor), this.#open.length),
      slot: isReplaceable(need, patterns) ? nameKey(name, markup ?? "") : undefined,
    });
  }

  /**
   * Keeps an element that is out of reach, so that `*[2]` still counts it. The last of each name is enough: once one has
   * been counted, the reach check refuses any later row.
   */
  #keepPlaceholder(name: string, tag: string, content: string): void {
    const markup = `${tag}${PLACEHOLDER}${content}</${name}>`;
    this.#add({ name, markup, patterns: [], kinds: 0, anchor: this.#open.length, slot: `<${nameKey(name, tag)}` });
  }

  #add(header: Header): void {
    // Nothing reaches from one document into the next.
    if (this.#open.length === 1) return;
    const parent = this.#open[this.#open.length - 1];
    parent.headers ??= new Headers();
    parent.headers.add(header);
    this.#hasLost ||= parent.headers.lost !== undefined;
  }
}
