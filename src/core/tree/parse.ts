import { forProgram } from "../errors/option-names.ts";
import { type Node, tree } from "./node.ts";
import { type ParseOptions, readRoot } from "./read-root.ts";

export type { ParseOptions };

/** Reads a whole document, and gives its root element. */
export function parse(xml: string | Uint8Array, options: ParseOptions = {}): Node {
  try {
    return readRoot(tree, xml, options);
  } catch (error) {
    throw forProgram(error);
  }
}
