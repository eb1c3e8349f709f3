// Makes Nodes: of a whole document, or of the trees that a thread has packed.
import { type Disk, knownOptions, NO_DISK } from "../base/index.ts";
import { linkTree } from "./links.ts";
import { type Node, tree } from "./node.ts";
import type { PackedNames, TreeOptions } from "./packed.ts";
import { PARSE_OPTIONS, type ParseOptions, readRoot } from "./read-root.ts";
import { Unpacker } from "./unpacker.ts";

export type { ParseOptions };

/** Reads a whole document, and gives its root element. */
export function parse(xml: string | Uint8Array, options: ParseOptions = {}): Node {
  return parseWith(NO_DISK, xml, options);
}

export function parseWith(disk: Disk, xml: string | Uint8Array, options: ParseOptions): Node {
  return readRoot(tree, xml, knownOptions("parse", PARSE_OPTIONS, options), disk);
}

/** Builds the Nodes of packed trees, in order. */
export class TreeBuilder extends Unpacker<Node> {
  readonly #places: readonly number[] | undefined;
  #nextPlace = 0;

  /** With `places`, from `placesOf`, the Nodes are linked. */
  constructor(names: PackedNames, buffers: readonly Uint8Array[], options: TreeOptions, places?: readonly number[]) {
    super(tree, names, buffers, options);
    this.#places = places;
  }

  override next(): Node {
    const node = super.next();
    if (this.#places !== undefined) this.#nextPlace = linkTree(tree, node, this.#places, this.#nextPlace);
    return node;
  }
}
