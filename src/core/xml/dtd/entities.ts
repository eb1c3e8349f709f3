// References such as `&#38;` and `&name;`, and the text that an entity stands for.

import { Fault, utf8Length } from "../../base/index.ts";
import { isXmlChar, NAME } from "../names.ts";

const PREDEFINED: ReadonlyMap<string, string> = new Map([
  ["lt", "<"],
  ["gt", ">"],
  ["amp", "&"],
  ["apos", "'"],
  ["quot", '"'],
]);

/** A reference that ends at `end`. One to a character that XML forbids has neither `name` nor `character`. */
interface Reference {
  end: number;
  name?: string;
  character?: string;
}

const REFERENCE = new RegExp(`&#([0-9]+);|&#x([0-9a-fA-F]+);|[&%](${NAME});`, "uy");

/** The reference whose `&` or `%` is at `at`, or undefined if what stands there is none (section 4.1). */
export function referenceAt(text: string, at: number): Reference | undefined {
  REFERENCE.lastIndex = at;
  const match = REFERENCE.exec(text);
  if (match === null) return undefined;
  const [, decimal, hex, name] = match;
  const end = REFERENCE.lastIndex;
  if (name !== undefined) return { end, name };
  const codePoint = decimal === undefined ? Number.parseInt(hex, 16) : Number(decimal);
  return isXmlChar(codePoint) ? { end, character: String.fromCodePoint(codePoint) } : { end };
}

/** Text as written, a character given by reference, or a reference to a general entity. */
export interface Piece {
  kind: "literal" | "character" | "entity";
  value: string;
}

interface Pieces {
  pieces: Piece[];
  /** The index of the first `&` that starts no legal reference. */
  malformedAt: number | undefined;
}

const CLOSERS: Record<string, string> = { "<!--": "-->", "<![CDATA[": "]]>", "<?": "?>" };

/** Cuts a text at its references. What looks like one in a comment, CDATA section or processing instruction is not. */
export function splitAtReferences(text: string): Pieces {
  const pieces: Piece[] = [];
  const landmark = /&|<!--|<!\[CDATA\[|<\?/g;
  let malformedAt: number | undefined;
  let done = 0;
  for (let match = landmark.exec(text); match !== null; match = landmark.exec(text)) {
    if (match[0] !== "&") {
      const close = text.indexOf(CLOSERS[match[0]], landmark.lastIndex);
      if (close < 0) break;
      landmark.lastIndex = close;
      continue;
    }
    const reference = referenceAt(text, match.index);
    const character = reference?.name === undefined ? reference?.character : PREDEFINED.get(reference.name);
    const value = character ?? reference?.name;
    if (reference === undefined || value === undefined) {
      malformedAt ??= match.index;
      continue;
    }
    if (match.index > done) pieces.push({ kind: "literal", value: text.slice(done, match.index) });
    pieces.push({ kind: character === undefined ? "entity" : "character", value });
    done = reference.end;
  }
  if (done < text.length) pieces.push({ kind: "literal", value: text.slice(done) });
  return { pieces, malformedAt };
}

/** Section 3.3.3: in an attribute value, whitespace that is not given by a character reference is a space. */
export const blanksToSpaces = (literal: string): string => literal.replace(/[\t\n\r]/g, " ");

/** That of V8, which is the least among the engines. */
const LONGEST_STRING = 2 ** 29 - 24;

export type EntityDeclaration = { kind: "internal"; replacement: string } | { kind: "external" | "unparsed" };

/** What a reference to an entity comes to, with all that it refers to in turn. */
interface Expansion {
  readonly pieces: readonly Piece[];
  /** UTF-8 bytes. A nested reference counts at least one, and one more if it is to markup, which is read anew each time. */
  size: number;
  /** How many entities deep it must be tokenized: 0 for plain character data. */
  markupDepth: number;
  /** The first entity in it that has no declaration. */
  undeclared?: string;
  /** Why it cannot be referred to at all. */
  fault?: Fault;
  /** Why it cannot be referred to in an attribute value. */
  attributeFault?: Fault;
}

const MAX_MARKUP_DEPTH = 100;

/** The general entities of a DTD. Each is measured once, without being expanded, and nothing here recurses. */
export class Entities {
  readonly #declarations = new Map<string, EntityDeclaration>();
  readonly #expansions = new Map<string, Expansion>();
  readonly #contentTexts = new Map<string, string>();
  readonly #attributeTexts = new Map<string, string>();

  constructor() {
    for (const [name, character] of PREDEFINED) {
      this.declare(name, { kind: "internal", replacement: `&#${character.charCodeAt(0)};` });
    }
  }

  /** The first declaration of a name binds (section 4.2). All must be made before any entity is measured. */
  declare(name: string, declaration: EntityDeclaration): void {
    if (!this.#declarations.has(name)) this.#declarations.set(name, declaration);
  }

  declaration(name: string): EntityDeclaration | undefined {
    return this.#declarations.get(name);
  }

  measure(name: string): Expansion {
    const known = this.#expansions.get(name);
    if (known !== undefined) return known;
    const top = this.#ownPart(name);
    if (!this.#declarations.has(name)) return top;
    const open = new Set([name]);
    const stack = [{ name, expansion: top, next: 0 }];
    while (stack.length > 0) {
      const frame = stack[stack.length - 1];
      const { expansion } = frame;
      const piece = expansion.pieces[frame.next];
      if (piece === undefined) {
        if (expansion.markupDepth > MAX_MARKUP_DEPTH) expansion.fault ??= tooDeep();
        this.#expansions.set(frame.name, expansion);
        open.delete(frame.name);
        stack.pop();
        continue;
      }
      if (piece.kind !== "entity") expansion.size += utf8Length(piece.value);
      else if (open.has(piece.value)) expansion.fault ??= recursive(piece.value);
      else {
        const nested = this.#expansions.get(piece.value);
        if (nested === undefined) {
          open.add(piece.value);
          stack.push({ name: piece.value, expansion: this.#ownPart(piece.value), next: 0 });
          continue;
        }
        absorb(expansion, nested);
      }
      frame.next++;
    }
    return top;
  }

  /** The full expansion of an entity that was measured and found fit for the place. */
  text(name: string, place: "content" | "attribute"): string {
    const texts = place === "content" ? this.#contentTexts : this.#attributeTexts;
    const known = texts.get(name);
    if (known !== undefined) return known;
    if (this.measure(name).size > LONGEST_STRING) {
      throw new Fault("entity-growth", `the entity &${name}; expands to more text than one value can hold`);
    }
    const stack = [{ name, text: "", next: 0 }];
    for (;;) {
      const frame = stack[stack.length - 1];
      const piece = this.measure(frame.name).pieces[frame.next];
      if (piece === undefined) {
        texts.set(frame.name, frame.text);
        stack.pop();
        if (stack.length === 0) return frame.text;
        continue;
      }
      const text = piece.kind === "entity" ? texts.get(piece.value) : piece.value;
      if (text === undefined) {
        stack.push({ name: piece.value, text: "", next: 0 });
        continue;
      }
      frame.text += place === "attribute" && piece.kind === "literal" ? blanksToSpaces(text) : text;
      frame.next++;
    }
  }

  /** What is known of an entity before its pieces are counted. */
  #ownPart(name: string): Expansion {
    const declaration = this.#declarations.get(name);
    const unread = { pieces: [], size: utf8Length(`&${name};`), markupDepth: 1 };
    if (declaration === undefined) return { ...unread, undeclared: name };
    if (declaration.kind !== "internal") {
      if (declaration.kind === "unparsed") return { ...unread, fault: unparsed(name) };
      return { ...unread, attributeFault: unfitForAttribute("external-entity", name, "is external") };
    }
    const { replacement } = declaration;
    const { pieces, malformedAt } = splitAtReferences(replacement);
    let attributeFault: Fault | undefined;
    if (replacement.includes("<")) attributeFault = unfitForAttribute("less-than-in-attribute", name, 'holds a "<"');
    else if (malformedAt !== undefined) {
      attributeFault = unfitForAttribute("bad-reference", name, 'holds an "&" that starts no legal reference');
    }
    const markupDepth = attributeFault !== undefined || replacement.includes("]]>") ? 1 : 0;
    return { pieces, size: 0, markupDepth, attributeFault };
  }
}

function absorb(outer: Expansion, nested: Expansion): void {
  if (nested.markupDepth === 0) outer.size += Math.max(1, nested.size);
  else {
    outer.size += nested.size + 1;
    outer.markupDepth = Math.max(outer.markupDepth, nested.markupDepth + 1);
  }
  outer.undeclared ??= nested.undeclared;
  outer.fault ??= nested.fault;
  outer.attributeFault ??= nested.attributeFault;
}

const recursive = (name: string): Fault => new Fault("recursive-entity", `the entity &${name}; refers to itself`);

const tooDeep = (): Fault =>
  new Fault("entity-depth", `entities that hold markup are nested deeper than the limit of ${MAX_MARKUP_DEPTH}`);

const unparsed = (name: string): Fault =>
  new Fault("unparsed-entity", `the entity &${name}; is declared with NDATA, so it has no text to refer to`);

const unfitForAttribute = (code: string, name: string, flaw: string): Fault =>
  new Fault(code, `the entity &${name}; ${flaw}, so it cannot stand in an attribute value`);
