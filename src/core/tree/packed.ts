// Packs the trees on a tape into plain data, which a thread can send and `Unpacker` turns into Nodes.

import type { OptionNames } from "../base/index.ts";
import type { NamespaceScope, Tape } from "../xml/index.ts";
import { ATTRIBUTE, NO_TOKEN } from "../xml/kernel/layout.ts";

/** A scope that names the one around it by its index in a list, or -1. A chain of any length can be cloned so. */
export type FlatScope = readonly [declared: ReadonlyMap<string, string>, outer: number];

export class ScopeList {
  readonly flat: FlatScope[] = [];
  readonly #indexes = new Map<NamespaceScope | undefined, number>([[undefined, -1]]);

  indexOf(scope: NamespaceScope | undefined): number {
    const unlisted: NamespaceScope[] = [];
    for (let next = scope; next !== undefined && !this.#indexes.has(next); next = next.outer) unlisted.push(next);
    for (const next of unlisted.reverse()) {
      this.#indexes.set(next, this.flat.push([next.declared, this.#indexes.get(next.outer) as number]) - 1);
    }
    return this.#indexes.get(scope) as number;
  }
}

export function scopesFrom(flat: readonly FlatScope[]): NamespaceScope[] {
  const scopes: NamespaceScope[] = [];
  for (const [declared, outer] of flat) scopes.push({ declared, outer: outer < 0 ? undefined : scopes[outer] });
  return scopes;
}

// Trees in the packed form of core/xml/kernel/layout.ts. They can cross threads, and Nodes are built from them.

export interface TreeOptions {
  /** Keeps indentation in `content`. */
  keepBlanks?: boolean;
  /** Drops prefixes from the names of elements and attributes. */
  localNames?: boolean;
  /** Gives each Node its `parent`, `line` and `column`, and lets its `query` see the whole tree. */
  linked?: boolean;
}

export const TREE_OPTIONS: OptionNames<TreeOptions> = { keepBlanks: true, localNames: true, linked: true };

/** The names that packed trees refer to by number, as plain data. */
export interface PackedNames {
  readonly names: readonly (readonly [name: string, namespace: string, scope: number])[];
  readonly scopes: readonly FlatScope[];
}

/** Packs elements of a tape, one tree after another. */
export class TreePacker {
  readonly #tape: Tape;
  readonly #keepsBlanks: boolean;
  #parent = NO_TOKEN;
  #isPreserved = false;

  /** Forgets the trees that were packed before. */
  constructor(tape: Tape, { keepBlanks = false }: TreeOptions) {
    this.#tape = tape;
    this.#keepsBlanks = keepBlanks;
    tape.kernel.call.clearPacked();
  }

  add(element: number): void {
    const parent = this.#tape.parent(element);
    if (parent !== this.#parent) [this.#parent, this.#isPreserved] = [parent, this.#preservesSpace(parent)];
    this.#tape.kernel.call.packTree(element, this.#keepsBlanks, this.#isPreserved);
  }

  #preservesSpace(element: number): boolean {
    const tape = this.#tape;
    for (; element !== NO_TOKEN && tape.path(element).depth > 0; element = tape.parent(element)) {
      for (let token = element + 1; tape.kind(token) === ATTRIBUTE; token++) {
        if (tape.path(token).name === "xml:space") return tape.text(token) === "preserve";
      }
    }
    return false;
  }

  /** The buffers are the kernel's, and good until it next allocates. */
  finish(): { names: PackedNames; buffers: Uint8Array[] } {
    const packed = { names: this.#names(), buffers: this.#buffers() };
    // Paths may be forgotten before the next packer starts, and the kernel's list of names points to them.
    this.#tape.kernel.call.clearPacked();
    return packed;
  }

  /** Packs a root element in parts of about `size` bytes. Each takes the memory of the one before. */
  inParts(root: number, size: number): { names: PackedNames; parts: Iterable<Uint8Array[]> } {
    this.#tape.kernel.call.nameAllPaths();
    return { names: this.#names(), parts: this.#parts(root, size) };
  }

  *#parts(root: number, size: number): Generator<Uint8Array[]> {
    const { call } = this.#tape.kernel;
    call.beginTree(this.#keepsBlanks, false);
    for (let token = root, last = this.#tape.link(root); token <= last; call.clearPart()) {
      token = call.packPart(token, last, size);
      yield this.#buffers();
    }
    call.clearPacked();
  }

  #names(): PackedNames {
    const { kernel, paths } = this.#tape;
    const { call } = kernel;
    const scopes = new ScopeList();
    const names: [string, string, number][] = [];
    for (let i = 0, count = call.lengthOf(call.packedNames.value) / 4; i < count; i++) {
      const { name, namespace, scope } = paths[call.packedPathId(i)];
      names.push([name, namespace, scopes.indexOf(scope)]);
    }
    return { names, scopes: scopes.flat };
  }

  #buffers(): Uint8Array[] {
    const { kernel } = this.#tape;
    const { packedWords, packedAscii, packedWide } = kernel.call;
    return [packedWords, packedAscii, packedWide].map(({ value }) => kernel.contents(value));
  }
}

/** The buffers are the kernel's, and good until it next allocates. */
export function packTrees(
  tape: Tape,
  elements: readonly number[],
  options: TreeOptions,
): ReturnType<TreePacker["finish"]> {
  const packer = new TreePacker(tape, options);
  for (const element of elements) packer.add(element);
  return packer.finish();
}
