// The rows of `group` and `split`.

import { forksOf, notInside, TapeCursor } from "../../tree/index.ts";
import { ATTRIBUTE, BLANK, ELEMENT, ELEMENT_END } from "../../xml/kernel/layout.ts";
import { isNamespaceNode, NO_NODE } from "../../xpath/index.ts";

/** The tokens from `copy` on stand for those from `original` on. */
interface Copied {
  readonly copy: number;
  readonly original: number;
}

type Stretch = readonly [start: number, end: number];

/**
 * The rows of `group` and `split` are not elements of the input. They are put together from copies at the end of the
 * tape, and this cursor shows each in the place of what it was made from.
 */
export class RowCursor extends TapeCursor {
  readonly #copied: Copied[] = [];
  /** For each row that was made, the first and the last element that it stands for. */
  readonly #extents = new Map<number, readonly [first: number, last: number]>();

  override originalOf(token: number): number {
    return this.parsedDocumentOf(token) === undefined ? this.#uncopied(token) : super.originalOf(token);
  }

  /**
   * For a token that was parsed from a text, a number of bytes that leads into that text from where its element starts,
   * and differs from token to token. So each row has an `$offset` of its own, from which its key is made.
   */
  distanceInText(token: number): number {
    const { tape } = this;
    const document = this.parsedDocumentOf(token);
    if (document === undefined) return 0;
    const source = tape.start(document);
    let distance = this.#uncopied(token, tape.link(document)) - document;
    if (tape.kind(source) === ATTRIBUTE) {
      for (let at = source - 1; tape.kind(at) === ATTRIBUTE; at--) distance += tape.end(at) - tape.start(at);
    }
    return distance + this.distanceInText(source);
  }

  /** The tokens up to `floor` are known to be no copies. */
  #uncopied(token: number, floor = 0): number {
    for (let i = this.#copied.length - 1; i >= 0 && token > floor; i--) {
      const { copy, original } = this.#copied[i];
      if (token >= copy) token = original + token - copy;
    }
    return token;
  }

  /** The last of the siblings that follow a match, up to the next match. */
  lastOfGroup(match: number, isMatch: (element: number) => boolean): number {
    let last = match;
    for (let next = this.nextElement(match); next !== NO_NODE && !isMatch(next); next = this.nextElement(next))
      last = next;
    return last;
  }

  /** Makes a row whose children are some siblings, with the text that follows the last, and lends it to `use`. */
  withGroup(first: number, last: number, use: (row: number) => void): void {
    const { tape } = this;
    const parent = tape.parent(first);
    let end = tape.link(last) + 1;
    while (tape.kind(end) !== ELEMENT && tape.kind(end) < ELEMENT_END) end++;
    this.#lend([first, last], use, () => {
      const row = this.#open(parent, first);
      this.#copy(first, end, row);
      tape.kernel.call.appendEnd(row, parent);
    });
  }

  /** Lends `use` each row that `Node#split` would make of an element, for a path that matches these parts of it. */
  withParts(element: number, parts: readonly number[], use: (row: number) => void): void {
    const { tape } = this;
    const { call } = tape.kernel;
    if (parts.some((part) => isNamespaceNode(part) || tape.kind(part) !== ELEMENT)) throw notInside();
    const forks = forksOf(element, parts, (node) => this.parent(node));
    const shared = new Map<number, Stretch[]>();
    for (const holder of new Set(forks.values()))
      shared.set(
        holder,
        this.#without(holder, (child) => forks.has(child)),
      );
    const copyBetween = (holder: number, copy: number, start: number, end: number): void => {
      for (const [from, to] of shared.get(holder) ?? [[holder + 1, tape.link(holder)]])
        if (from >= start && to <= end && from < to) this.#copy(from, to, copy);
    };
    for (const part of parts) {
      const line = [part];
      while (line[line.length - 1] !== element) line.push(forks.get(line[line.length - 1]) as number);
      line.reverse();
      this.#lend([element, element], use, () => {
        const copies = line.map((holder, depth) => {
          // The part's place tells the rows of one record apart.
          const copy = this.#open(holder, depth === 0 ? part : holder);
          copyBetween(holder, copy, holder, line[depth + 1] ?? tape.link(holder));
          return copy;
        });
        for (let depth = line.length - 1; depth >= 0; depth--) {
          if (line[depth] !== part) copyBetween(line[depth], copies[depth], line[depth + 1], tape.link(line[depth]));
          call.appendEnd(copies[depth], copies[depth - 1] ?? tape.parent(element));
        }
      });
    }
  }

  /** The same for names, which lead to the parents of the parts. */
  withSplit(element: number, terms: readonly string[], use: (row: number) => void): void {
    const { tape } = this;
    if (tape.kind(element) !== ELEMENT) return;
    let holders = [element];
    for (const term of terms)
      holders = holders.flatMap((holder) => this.#children(holder).filter((child) => tape.path(child).name === term));
    const stretches = this.#without(element, (child) => tape.path(child).name === terms[0]);
    for (const holder of holders) {
      for (const child of this.#children(holder)) {
        this.#lend([element, element], use, () => {
          const { call } = tape.kernel;
          // The child's place tells the rows of one record apart.
          const row = this.#open(element, child);
          for (const [from, to] of stretches) this.#copy(from, to, row);
          const renamed = this.#open(holder, child);
          this.#copy(child + 1, tape.link(child), renamed);
          call.appendEnd(renamed, row);
          call.appendEnd(row, tape.parent(element));
        });
      }
    }
  }

  override previousSibling(node: number): number {
    return super.previousSibling(this.#extents.get(node)?.[0] ?? node);
  }

  override nextSibling(node: number): number {
    return super.nextSibling(this.#extents.size === 0 ? node : (this.#extents.get(node)?.[1] ?? node));
  }

  override nextElement(node: number): number {
    return super.nextElement(this.#extents.size === 0 ? node : (this.#extents.get(node)?.[1] ?? node));
  }

  /** The tokens in an element, less some of its children. */
  #without(element: number, isLeftOut: (child: number) => boolean): Stretch[] {
    const kept: Stretch[] = [];
    let start = element + 1;
    for (const child of this.#children(element).filter(isLeftOut)) {
      kept.push([start, child]);
      start = this.tape.link(child) + 1;
    }
    kept.push([start, this.tape.link(element)]);
    return kept.filter(([from, to]) => this.#holdsAnything(from, to));
  }

  /** Indentation between the elements that are split off would make each row as long as there are rows. */
  #holdsAnything(from: number, to: number): boolean {
    for (let token = from; token < to; token++) if (this.tape.kind(token) !== BLANK) return true;
    return false;
  }

  #children(element: number): number[] {
    const children: number[] = [];
    for (let child = this.firstElement(element); child !== NO_NODE; child = this.nextElement(child))
      children.push(child);
    return children;
  }

  #open(named: number, original: number): number {
    const copy = this.tape.kernel.call.appendElement(this.tape.path(named).id);
    this.#copied.push({ copy, original });
    return copy;
  }

  #copy(first: number, end: number, parent: number): void {
    const { call } = this.tape.kernel;
    this.#copied.push({ copy: call.tokenCount(), original: first });
    call.appendCopies(first, end, parent);
  }

  #lend(extent: readonly [number, number], use: (row: number) => void, make: () => void): void {
    const { tape } = this;
    const [row, copied] = [tape.count, this.#copied.length];
    try {
      make();
      tape.refresh();
      this.#extents.set(row, extent);
      use(row);
    } finally {
      this.#extents.delete(row);
      this.#copied.length = copied;
      tape.kernel.call.truncateTape(row);
      tape.refresh();
    }
  }
}
