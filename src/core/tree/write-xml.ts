import { knownOptions, UsageError } from "../base/index.ts";
import { Node, tree } from "./node.ts";
import { TO_XML_OPTIONS, type ToXmlOptions, TreeWriter } from "./to-xml.ts";

/** A document of any size, in pieces: the root with what it holds, then each of the nodes as a further child of it. */
export async function* writeXml(
  root: Node,
  nodes: Iterable<Node> | AsyncIterable<Node>,
  given: ToXmlOptions = {},
): AsyncIterableIterator<string> {
  if (!(root instanceof Node)) throw new UsageError('writeXml takes a Node for the root, such as new Node("feed")');
  const options = knownOptions("writeXml", TO_XML_OPTIONS, given);
  const writer = new TreeWriter(tree, options);
  yield writer.begin(root, options, true);
  // After an error the root stays open, so that nobody takes the output for whole.
  for await (const node of nodes) yield writer.add(node);
  yield writer.end();
}
