import { concatBytes, NO_BYTES, platform } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import type { NodeJson } from "../../tree/index.ts";
import { declareFreePrefixes, type Node, packTrees, TreeBuilder, toObject, tree } from "../../tree/index.ts";
import { resolvePrefix } from "../../xml/index.ts";
import { type FlatShape, formOf } from "./forms.ts";
import { jsonText } from "./json-text.ts";
import type { RecordWriter } from "./object-writer.ts";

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
    begin() {
      const { names, buffers } = packTrees(decoder.tape, decoder.records, {});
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
