// The host's side of core/xml/kernel/assembly/object.ts.
import { Fault, utf8Length } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import { mixedFields, packTrees, type Shape, TreeBuilder } from "../../tree/index.ts";
import type { Path } from "../../xml/index.ts";
import {
  ATTRIBUTE_PATH,
  ELEMENT,
  ELEMENT_PATH,
  KIND_MASK,
  LINK,
  PATH_SHIFT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";

/** Writes the records of a unit, which must be asked for in order. */
export interface RecordWriter {
  /** Starts a unit, of which these records will be written, in order. */
  begin(records: readonly number[]): void;
  /** Gives the number of rows that the record made. */
  write(record: number): number;
  /** The lines of the records that were written whole. */
  finish(): Uint8Array;
}

const LENGTH_BYTES = 4;

export class ObjectWriter implements RecordWriter {
  readonly #decoder: UnitDecoder;
  readonly #record: Form;
  readonly #hasMixed: boolean;
  /** The kernel's forms, by their index. */
  readonly #addresses: number[] = [];
  readonly #declaration: number;
  /** By the id of a path. */
  readonly #forms: (Form | undefined)[] = [];

  constructor(decoder: UnitDecoder, shape: FlatShape) {
    const { kernel } = decoder;
    this.#decoder = decoder;
    this.#record = formOf(shape);
    this.#hasMixed = shape.some(([, , { isMixed }]) => isMixed);
    for (const [parent, name, { repeats, isObject, isMixed }] of shape) {
      const key = `${JSON.stringify(name)}:${repeats ? "[" : ""}`;
      const start = kernel.call.allocate(utf8Length(key));
      const length = kernel.write(key, start) - start;
      this.#addresses.push(
        kernel.call.addForm(this.#addresses[parent] ?? 0, start, length, repeats, isObject, isMixed),
      );
    }
    this.#declaration = kernel.call.addForm(0, 0, 0, false, false, false);
    decoder.observe({ describe: (path) => this.#describe(path) });
  }

  #describe({ id, kind, name, parent, isDeclaration }: Path): number {
    const { roles, kernel } = this.#decoder;
    const isRecord = kind === ELEMENT_PATH && roles.byId[id].kinds.length > 0;
    const key = kind === ATTRIBUTE_PATH ? `@${name}` : name;
    const form = isRecord ? this.#record : parent && this.#forms[parent.id]?.children.get(key);
    this.#forms[id] = form;
    kernel.call.setForm(id, isDeclaration ? this.#declaration : form ? this.#addresses[form.index] : 0);
    return 0;
  }

  begin(): void {
    this.#decoder.kernel.call.beginObjects();
    if (this.#hasMixed) this.#prepareMixed();
  }

  write(record: number): number {
    if (this.#decoder.kernel.call.writeObject(record)) return 1;
    throw new Fault("input-changed", "this record is not as it was in the first pass", {
      hint: "the input changed while it was read; convert a copy",
    });
  }

  finish(): Uint8Array {
    const { kernel } = this.#decoder;
    return kernel.contents(kernel.call.objectRows.value);
  }

  #mixedElements(): number[] {
    const { tape, firstOwn, endOwn } = this.#decoder;
    const { words } = tape;
    const elements: number[] = [];
    for (let token = firstOwn; token < endOwn; token++) {
      const head = words[token * TOKEN_WORDS];
      if ((head & KIND_MASK) !== ELEMENT || !this.#forms[head >> PATH_SHIFT]?.isMixed) continue;
      elements.push(token);
      token = words[token * TOKEN_WORDS + LINK];
    }
    return elements;
  }

  /** Mixed content goes by way of Nodes, which know what is indentation. */
  #prepareMixed(): void {
    const { tape } = this.#decoder;
    const { kernel } = tape;
    const elements = this.#mixedElements();
    const { names, buffers } = packTrees(tape, elements, {});
    const builder = new TreeBuilder(names, buffers, {});
    // All are built first, as the packed trees are good only until the kernel allocates.
    const texts = elements.map(() => JSON.stringify(mixedFields(builder.next())).slice(1, -1));
    for (const [i, text] of texts.entries()) {
      const at = kernel.call.takeSide(LENGTH_BYTES + utf8Length(text));
      const length = kernel.write(text, at + LENGTH_BYTES) - at - LENGTH_BYTES;
      new DataView(kernel.bytes.buffer).setInt32(at, length, true);
      kernel.call.setMixedFields(elements[i], at);
    }
  }
}

/** A shape as a list, each entry after its parent's. One of any depth can be sent to a thread so. */
export type FlatShape = readonly (readonly [parent: number, name: string, traits: Omit<Shape, "children">])[];

/** The shape of a path, as a thread has it. */
interface Form extends Shape {
  readonly children: Map<string, Form>;
  /** Its place in the flat list. */
  readonly index: number;
}

export function flatShapeOf(top: Shape): FlatShape {
  const shapes: [number, string, Shape][] = [[-1, "", top]];
  for (const [index, [, , { children }]] of shapes.entries()) {
    for (const [name, child] of children) shapes.push([index, name, child]);
  }
  return shapes.map(([parent, name, { repeats, isObject, isMixed }]) => [parent, name, { repeats, isObject, isMixed }]);
}

/** The record's form, with the others below it. */
export function formOf(shape: FlatShape): Form {
  const forms: Form[] = [];
  for (const [index, [parent, name, traits]] of shape.entries()) {
    forms.push({ ...traits, index, children: new Map() });
    if (parent >= 0) forms[parent].children.set(name, forms[index]);
  }
  return forms[0];
}
