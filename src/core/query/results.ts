// Results in the form in which they leave a thread.

import { concatBytes, utf8Bytes, utf8Length } from "../base/index.ts";
import type { Node, TapeCursor } from "../tree/index.ts";
import { type PackedNames, TreeBuilder, TreePacker } from "../tree/index.ts";
import { attributeMarkup, declarationMarkup, escapeText, markupBetween, markupOf } from "../xml/index.ts";
import {
  ATTRIBUTE,
  type Atom,
  bindingOf,
  COMMENT,
  Decimal,
  DOCUMENT,
  ELEMENT,
  INSTRUCTION,
  isNodeSet,
  itemsOf,
  NAMESPACE,
  NodeItem,
  nodeKind,
  type Scalar,
  scalarOf,
  stringOfNode,
  textOfAtom,
  type Value,
} from "../xpath/index.ts";

/** Lines of text, or values for the library. */
export type ResultForm = { readonly xml?: boolean; readonly json?: boolean } | "values";

/** What describes the results in the buffers. */
export interface PackedResults {
  readonly count: number;
  /** Where each line ends in the buffers, if there is a limit. */
  readonly ends?: readonly number[];
  /** `null` stands for the next of the trees in the buffers. */
  readonly values?: readonly (Scalar | null)[];
  readonly names?: PackedNames;
}

export interface Results {
  readonly packed: PackedResults;
  readonly buffers: readonly Uint8Array[];
}

/** Text is encoded in pieces of about this length, since all of it might not fit one string. */
const PIECE = 1 << 20;

function markupOfNode(cursor: TapeCursor, node: number): string {
  const { tape } = cursor;
  switch (nodeKind(cursor, node)) {
    case ELEMENT:
      return markupOf(tape, node);
    case DOCUMENT:
      return markupBetween(tape, node, tape.link(node));
    case ATTRIBUTE:
      return attributeMarkup(cursor.name(node).name, cursor.value(node)).slice(1);
    case NAMESPACE: {
      const { prefix, uri } = bindingOf(cursor, node);
      return declarationMarkup(prefix, uri).slice(1);
    }
    case COMMENT:
    case INSTRUCTION:
      return markupBetween(tape, node, node + 1);
    default:
      return escapeText(cursor.value(node));
  }
}

/** A number keeps every digit. JSON has no word for NaN and the infinities, so they are strings. */
function jsonOf(atom: Atom): string {
  const isBare = typeof atom === "boolean" || atom instanceof Decimal || Number.isFinite(atom);
  return isBare ? textOfAtom(atom) : JSON.stringify(textOfAtom(atom));
}

/** Writes the items of XPath values as results, up to a limit. */
export class ResultWriter {
  readonly #cursor: TapeCursor;
  readonly #form: ResultForm;
  readonly #limit: number;
  readonly #buffers: Uint8Array[] = [];
  readonly #ends: number[] = [];
  readonly #values: (Scalar | null)[] = [];
  #packer: TreePacker | undefined;
  #text = "";
  #count = 0;

  constructor(cursor: TapeCursor, form: ResultForm, limit = Number.POSITIVE_INFINITY) {
    this.#cursor = cursor;
    this.#form = form;
    this.#limit = limit;
  }

  get isFull(): boolean {
    return this.#count >= this.#limit;
  }

  add(value: Value): void {
    if (isNodeSet(value)) {
      for (let i = 0; i < value.length && !this.isFull; i++) this.#addNode(value[i]);
      return;
    }
    for (const item of itemsOf(value)) {
      if (this.isFull) return;
      if (item instanceof NodeItem) this.#addNode(item.node);
      else this.#addAtom(item);
    }
  }

  finish(): Results {
    const count = this.#count;
    if (this.#form === "values") {
      const { names, buffers = [] } = this.#packer?.finish() ?? {};
      return { packed: { count, values: this.#values, names }, buffers };
    }
    this.#flush();
    return { packed: { count, ends: this.#ends }, buffers: this.#buffers };
  }

  #addNode(node: number): void {
    const cursor = this.#cursor;
    if (this.#form === "values" && nodeKind(cursor, node) === ELEMENT) {
      this.#packer ??= new TreePacker(cursor.tape, {});
      this.#packer.add(node);
      this.#count = this.#values.push(null);
    } else {
      this.#addAtom(
        this.#form !== "values" && this.#form.xml ? markupOfNode(cursor, node) : stringOfNode(cursor, node),
      );
    }
  }

  #addAtom(atom: Atom): void {
    this.#count++;
    if (this.#form === "values") {
      this.#values.push(scalarOf(atom));
      return;
    }
    const line = `${this.#form.json ? jsonOf(atom) : textOfAtom(atom)}\n`;
    if (Number.isFinite(this.#limit)) this.#ends.push((this.#ends.at(-1) ?? 0) + utf8Length(line));
    this.#text += line;
    if (this.#text.length > PIECE) this.#flush();
  }

  #flush(): void {
    if (this.#text !== "") this.#buffers.push(utf8Bytes(this.#text));
    this.#text = "";
  }
}

/** The first `count` of results that were written with a limit. */
export function firstResults(results: Results, count: number): Results {
  const { packed, buffers } = results;
  if (packed.count <= count) return results;
  if (packed.values) return { packed: { ...packed, count, values: packed.values.slice(0, count) }, buffers };
  return { packed: { ...packed, count }, buffers: [concatBytes(buffers, packed.ends?.[count - 1] ?? 0)] };
}

export function* valuesOf({ packed: { values = [], names }, buffers }: Results): Generator<Node | Scalar> {
  const trees = names && new TreeBuilder(names, buffers, {});
  for (const value of values) yield value ?? (trees as TreeBuilder).next();
}
