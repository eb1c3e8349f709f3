import type { UnitDecoder } from "../cut/decoder.ts";
import { concatBytes, NO_BYTES } from "../platform/bytes.ts";
import { platform } from "../platform/platform.ts";
import { TreeBuilder } from "../tree/builder.ts";
import type { Node } from "../tree/node.ts";
import { toObject } from "../tree/object.ts";
import { packTrees } from "../tree/packed.ts";
import { type FlatShape, formOf } from "./forms.ts";
import { jsonText } from "./json-text.ts";
import type { RecordWriter } from "./object-writer.ts";

/** Writes any shape, by way of Nodes. */
export function nodeWriter(decoder: UnitDecoder, shape: "node" | "map" | FlatShape, split: string): RecordWriter {
  const form = typeof shape === "string" ? undefined : formOf(shape);
  const shaped = (node: Node): unknown => (form ? toObject(node, form) : shape === "map" ? node.map() : node.toJSON());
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
