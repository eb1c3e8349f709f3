import { type Node, tree } from "./node.ts";
import type { PackedNames, TreeOptions } from "./packed.ts";
import { Unpacker } from "./unpacker.ts";

/** Builds the Nodes of packed trees, in order. */
export class TreeBuilder extends Unpacker<Node> {
  constructor(names: PackedNames, buffers: readonly Uint8Array[], options: TreeOptions) {
    super(tree, names, buffers, options);
  }
}
