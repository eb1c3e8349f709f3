// XPath's view of a tape, with the marks that let a search by name skip whole subtrees.

import { NO_DISK } from "../base/index.ts";
import {
  bindingsOf,
  graft,
  type InputRules,
  inputRules,
  isTextKind,
  type Path,
  type PathTable,
  type Tape,
} from "../xml/index.ts";
import * as layout from "../xml/kernel/layout.ts";
import { ELEMENT_PATH } from "../xml/kernel/layout.ts";
import {
  ATTRIBUTE as ATTRIBUTE_NODE,
  COMMENT as COMMENT_NODE,
  type Cursor,
  DOCUMENT as DOCUMENT_NODE,
  ELEMENT as ELEMENT_NODE,
  type Finder,
  INSTRUCTION as INSTRUCTION_NODE,
  NO_NODE,
  type NodeName,
  TEXT as TEXT_NODE,
} from "../xpath/index.ts";

const PASSES = 1;
const HOLDS_MATCH = 2;

/**
 * What a name test makes of each path. Every element on a tape has its path in the table, so a search may step over
 * an element under whose path none passes.
 */
class NameMarks {
  readonly #passes: (path: Path) => boolean;
  readonly #marks: number[] = [];
  /** Another one shows that the table was reset. */
  #firstPath: Path | undefined;

  constructor(passes: (path: Path) => boolean) {
    this.#passes = passes;
  }

  /** By id. */
  of(paths: readonly Path[]): readonly number[] {
    if (paths.length !== this.#marks.length || paths[0] !== this.#firstPath) this.#catchUp(paths);
    return this.#marks;
  }

  #catchUp(paths: readonly Path[]): void {
    const marks = this.#marks;
    if (paths[0] !== this.#firstPath) marks.length = 0;
    this.#firstPath = paths[0];
    while (marks.length < paths.length) {
      const path = paths[marks.length];
      const passes = path.kind === ELEMENT_PATH && this.#passes(path);
      marks.push(passes ? PASSES : 0);
      if (!passes) continue;
      for (let above = path.parent; above && !(marks[above.id] & HOLDS_MATCH); above = above.parent) {
        marks[above.id] |= HOLDS_MATCH;
      }
    }
  }
}

const { ATTRIBUTE, DOCUMENT, ELEMENT, ELEMENT_END, KIND_MASK, LINK, PATH_SHIFT, START, END, TOKEN_WORDS } = layout;

/** XPath's kind of node for each kind of token that is one. */
const KINDS: number[] = [];
KINDS[DOCUMENT] = DOCUMENT_NODE;
KINDS[ELEMENT] = ELEMENT_NODE;
KINDS[ATTRIBUTE] = ATTRIBUTE_NODE;
KINDS[layout.TEXT] = KINDS[layout.BLANK] = KINDS[layout.CDATA] = TEXT_NODE;
KINDS[layout.COMMENT] = COMMENT_NODE;
KINDS[layout.INSTRUCTION] = INSTRUCTION_NODE;

const SHORT_TEXT = 12;
/** Room for the character codes of a text of each length. */
const CODES = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => Array.from({ length }, () => 0));

const TARGET = /^[^ \t\r\n]*[ \t\r\n]*/;
const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, "\n");

/** XPath's view of a tape whose elements are all closed. A node is its token; a text node is its first that is not empty. */
export class TapeCursor implements Cursor {
  readonly tape: Tape;
  readonly #table: PathTable;
  readonly #rules: InputRules | undefined;
  /** Several columns read one text, and it is parsed once for them all. */
  #lastParsed: { readonly xml: string; readonly document: number } | undefined;

  /** `rules` has the limits for `parse-xml()`. */
  constructor(tape: Tape, table: PathTable, rules?: InputRules) {
    this.#rules = rules;
    this.tape = tape;
    this.#table = table;
  }

  kind(node: number): number {
    return KINDS[this.tape.kind(node)];
  }

  name(node: number): NodeName {
    return this.tape.path(node);
  }

  value(node: number): string {
    const { tape } = this;
    const { words } = tape;
    const kind = words[node * TOKEN_WORDS] & KIND_MASK;
    if (kind === ATTRIBUTE) return this.#text(words, node);
    if (kind === layout.COMMENT) return withLineFeeds(tape.text(node).slice(4, -3));
    if (kind === layout.INSTRUCTION) return withLineFeeds(tape.text(node).slice(2, -2).replace(TARGET, ""));
    let text = "";
    if (isTextKind(kind)) {
      for (let token = node; isTextKind(tape.kind(token)); token++) text += this.#text(words, token);
      return text;
    }
    for (let token = node + 1, end = words[node * TOKEN_WORDS + LINK]; token < end; token++) {
      if (isTextKind(words[token * TOKEN_WORDS] & KIND_MASK)) text += this.#text(words, token);
    }
    return text;
  }

  /** Most values that are compared or added are a few ASCII characters, which cost less than a call into Node. */
  #text(words: Int32Array, token: number): string {
    const { kernel } = this.tape;
    const start = words[token * TOKEN_WORDS + START];
    const end = words[token * TOKEN_WORDS + END];
    if (end - start > SHORT_TEXT) return kernel.text(start, end);
    const { bytes } = kernel;
    const codes = CODES[end - start];
    for (let i = 0; i < codes.length; i++) {
      codes[i] = bytes[start + i];
      if (codes[i] >= 0x80) return kernel.text(start, end);
    }
    return String.fromCharCode.apply(null, codes);
  }

  parent(node: number): number {
    return this.tape.kind(node) === DOCUMENT ? NO_NODE : this.tape.parent(node);
  }

  /** The first node at or after a token, among its siblings. */
  #nodeFrom(token: number): number {
    const { words } = this.tape;
    for (; ; token++) {
      const at = token * TOKEN_WORDS;
      const kind = words[at] & KIND_MASK;
      if (kind >= ELEMENT_END) return NO_NODE;
      if (kind === ELEMENT || kind === layout.COMMENT || kind === layout.INSTRUCTION) return token;
      if (isTextKind(kind) && words[at + END] > words[at + START]) return token;
    }
  }

  #elementFrom(token: number): number {
    const { words } = this.tape;
    for (; ; token++) {
      const kind = words[token * TOKEN_WORDS] & KIND_MASK;
      if (kind === ELEMENT) return token;
      if (kind >= ELEMENT_END) return NO_NODE;
    }
  }

  /** The token after a child and all that is in it, or nothing for a node that has no siblings. */
  #after(node: number): number {
    const { words } = this.tape;
    const kind = words[node * TOKEN_WORDS] & KIND_MASK;
    if (kind === ELEMENT) return words[node * TOKEN_WORDS + LINK] + 1;
    if (kind === DOCUMENT || kind === ATTRIBUTE) return NO_NODE;
    if (isTextKind(kind)) while (isTextKind(words[(node + 1) * TOKEN_WORDS] & KIND_MASK)) node++;
    return node + 1;
  }

  firstChild(node: number): number {
    return this.tape.kind(node) <= ELEMENT ? this.#nodeFrom(node + 1) : NO_NODE;
  }

  nextSibling(node: number): number {
    const next = this.#after(node);
    return next === NO_NODE ? NO_NODE : this.#nodeFrom(next);
  }

  previousSibling(node: number): number {
    const { tape } = this;
    if (tape.kind(node) === DOCUMENT || tape.kind(node) === ATTRIBUTE) return NO_NODE;
    let text = NO_NODE;
    for (let token = node - 1; ; token--) {
      const kind = tape.kind(token);
      if (isTextKind(kind)) {
        if (tape.end(token) > tape.start(token)) text = token;
      } else if (text !== NO_NODE || kind <= ATTRIBUTE) {
        return text;
      } else if (kind !== layout.PROLOG && kind !== layout.BROKEN) {
        return kind === ELEMENT_END ? tape.link(token) : token;
      }
    }
  }

  firstElement(node: number): number {
    return this.tape.kind(node) <= ELEMENT ? this.#elementFrom(node + 1) : NO_NODE;
  }

  nextElement(node: number): number {
    const next = this.#after(node);
    return next === NO_NODE ? NO_NODE : this.#elementFrom(next);
  }

  finderOf(passes: (name: NodeName) => boolean, isDeep: boolean): Finder {
    const { tape } = this;
    const nameMarks = new NameMarks(passes);
    const enters = isDeep ? HOLDS_MATCH : 0;
    return (origin, previous) => {
      const { words } = tape;
      const marks = nameMarks.of(tape.paths);
      const end = words[origin * TOKEN_WORDS + LINK];
      for (let token = previous === NO_NODE ? origin + 1 : previous; token < end; token++) {
        const head = words[token * TOKEN_WORDS];
        if ((head & KIND_MASK) !== ELEMENT) continue;
        const mark = marks[head >> PATH_SHIFT];
        if (mark & PASSES && token !== previous) return token;
        if (!(mark & enters)) token = words[token * TOKEN_WORDS + LINK];
      }
      return NO_NODE;
    };
  }

  firstAttribute(element: number): number {
    return this.tape.kind(element) === ELEMENT ? this.nextAttribute(element) : NO_NODE;
  }

  nextAttribute(attribute: number): number {
    const { words, paths } = this.tape;
    for (let token = attribute + 1; (words[token * TOKEN_WORDS] & KIND_MASK) === ATTRIBUTE; token++) {
      if (!paths[words[token * TOKEN_WORDS] >> PATH_SHIFT].isDeclaration) return token;
    }
    return NO_NODE;
  }

  namespaces(element: number): ReadonlyMap<string, string> {
    return bindingsOf(this.tape.path(element).scope);
  }

  parse(xml: string, source: number, isComputed: boolean): number {
    const { tape } = this;
    const last = this.#lastParsed;
    if (!isComputed && last?.xml === xml && last.document < tape.count) {
      const { document } = last;
      const isStillThere = tape.kind(document) === DOCUMENT && tape.path(document) === this.#table.graftRoot;
      if (isStillThere && tape.start(document) === source) return document;
    }
    const document = graft(xml, tape, this.#table, source, this.#rules ?? inputRules({}, NO_DISK));
    this.#lastParsed = isComputed ? undefined : { xml, document };
    return document;
  }

  /** The document that `parse` made, if the token lies in one. */
  parsedDocumentOf(token: number): number | undefined {
    const { graftRoot } = this.#table;
    if (graftRoot === undefined || this.tape.path(token)?.root !== graftRoot) return undefined;
    while (this.tape.kind(token) !== DOCUMENT) token = this.tape.parent(token);
    return token;
  }

  /** The token of the input that any token stands for: for one that was parsed, where its text came from. */
  originalOf(token: number): number {
    const document = this.parsedDocumentOf(token);
    return document === undefined ? token : this.originalOf(this.tape.start(document));
  }

  isId(attribute: number): boolean {
    return this.#table.isId(this.tape.path(attribute));
  }
}
