// Writes records as lines of JSON by way of Nodes: slower than the kernel's ObjectWriter, but fit for any shape.
import { concatBytes, Fault, NO_BYTES, option, platform } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import {
  declareFreePrefixes,
  type Node,
  type NodeJson,
  packTrees,
  TreeBuilder,
  toObject,
  tree,
} from "../../tree/index.ts";
import { resolvePrefix } from "../../xml/index.ts";
import { type FlatShape, formOf, type RecordWriter } from "./object-writer.ts";

/** A record as JSON, with the declarations of the prefixes that it takes from around it. */
function standalone(record: Node): NodeJson {
  const { scope } = tree.originOf(record);
  if (scope !== undefined) declareFreePrefixes(record, (prefix) => resolvePrefix(scope, prefix));
  return record.toJSON();
}

/** Writes any shape, by way of Nodes. */
export function nodeWriter(decoder: UnitDecoder, shape: "node" | "map" | FlatShape, split: string): RecordWriter {
  const form = typeof shape === "string" ? undefined : formOf(shape);
  const shaped = (node: Node): unknown =>
    form ? toObject(node, form) : shape === "map" ? node.map() : standalone(node);
  let builder: TreeBuilder;
  let bytes: Uint8Array = NO_BYTES;
  let length = 0;
  return {
    begin(records) {
      const { names, buffers } = packTrees(decoder.tape, records, {});
      builder = new TreeBuilder(names, buffers, {});
      length = 0;
    },
    write() {
      const nodes = builder.next().split(split);
      let end = length;
      for (const node of nodes) {
        const line = `${jsonText(shaped(node))}\n`;
        const needed = end + 3 * line.length;
        if (needed > bytes.length) bytes = concatBytes([bytes], needed + (needed >> 1));
        end += platform.writeUtf8(line, bytes, end);
      }
      length = end;
      return nodes.length;
    },
    finish: () => bytes.subarray(0, length),
  };
}

/** What `JSON.stringify` gives for plain data, with a list of its own in place of the stack. */
function deepJsonText(top: unknown): string {
  const pieceOf = (value: unknown): object | string =>
    typeof value === "object" && value !== null ? value : JSON.stringify(value);
  let text = "";
  /** Arrays and objects, and text that is ready. */
  const pending = [pieceOf(top)];
  for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
    if (typeof piece === "string") {
      text += piece;
      continue;
    }
    const isArray = Array.isArray(piece);
    const entries = Object.entries(piece);
    text += isArray ? "[" : "{";
    pending.push(isArray ? "]" : "}");
    for (let i = entries.length - 1; i >= 0; i--) {
      const [key, value] = entries[i];
      pending.push(pieceOf(value), `${i > 0 ? "," : ""}${isArray ? "" : `${JSON.stringify(key)}:`}`);
    }
  }
  return text;
}

/** A record as JSON, at any depth. `JSON.stringify` runs out of stack after a few thousand levels. */
function jsonText(value: unknown): string {
  for (const write of [JSON.stringify, deepJsonText]) {
    try {
      return write(value);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw new Fault("record-too-large", "this record is too large for JSON of this shape", {
    hint: `take a smaller element for ${option("rows")}`,
  });
}
