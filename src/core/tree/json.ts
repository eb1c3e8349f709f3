// A tree as JSON. None of this recurses, since a document may be deeper than the stack.
import { UsageError } from "../base/index.ts";
import { type Parts, sameInk, type Tree } from "./parts.ts";

export interface NodeJson {
  name: string;
  attrs?: Record<string, string>;
  data?: string;
  nodes?: NodeJson[];
  /** Only for mixed content: strings, and indexes into `nodes`. */
  content?: (string | number)[];
}

export function toJson<N extends Parts<N>>(tree: Tree<N>, top: N): NodeJson {
  const pending: [N, NodeJson[]][] = [];
  const shallow = (node: N): NodeJson => {
    const nodes: NodeJson[] = [];
    const json: NodeJson = { name: node.name, attrs: { ...node.attrs }, data: node.data, nodes };
    const mixed = tree.mixedContent(node);
    let index = 0;
    if (mixed !== undefined) json.content = mixed.map((part) => (typeof part === "string" ? part : index++));
    if (node.nodes.length > 0) pending.push([node, nodes]);
    return json;
  };
  const json = shallow(top);
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    for (const child of next[0].nodes) next[1].push(shallow(child));
  }
  return json;
}

const FIELDS = new Set(["name", "attrs", "data", "nodes", "content"]);

function checkShape(json: NodeJson): void {
  if (typeof json !== "object" || json === null || typeof json.name !== "string") {
    throw new UsageError("expected a node: an object with a name, and optionally attrs, data, nodes and content");
  }
  const { name, data = "", nodes = [], content } = json;
  const unknown = Object.keys(json).find((key) => !FIELDS.has(key));
  if (unknown !== undefined) throw new UsageError(`the node ${name} has the unknown field "${unknown}"`);
  if (typeof data !== "string") throw new UsageError(`the data of the node ${name} must be a string`);
  if (!Array.isArray(nodes)) throw new UsageError(`the nodes of the node ${name} must be an array`);
  if (content === undefined) return;
  const indexes = Array.isArray(content) ? content.filter((part) => typeof part !== "string") : undefined;
  if (indexes?.length !== nodes.length || new Set(indexes).size < nodes.length || !indexes.every((i) => i in nodes)) {
    throw new UsageError(`the content of the node ${name} must be strings, and each index into its nodes once`);
  }
}

function buildOne<N extends Parts<N>>(tree: Tree<N>, { name, attrs = {}, data, content }: NodeJson, nodes: N[]): N {
  const parts = content?.map((part) => (typeof part === "string" ? part : nodes[part])) ?? [data ?? "", ...nodes];
  const node = tree.build(name, attrs, parts);
  // Text and CDATA are one string in the content, so the content alone does not always tell the data.
  if (content !== undefined && data !== undefined && data !== node.data) {
    if (!sameInk(data, node.data)) throw new UsageError(`the data of the node ${name} is not the text of its content`);
    const joined = tree.mixedContent(node) ?? (node.data === "" ? [...node.nodes] : [node.data]);
    node.data = data;
    tree.setContent(node, [...joined]);
  }
  return node;
}

export function fromJson<N extends Parts<N>>(tree: Tree<N>, top: NodeJson): N {
  const open: { json: NodeJson; nodes: N[] }[] = [];
  const ancestors = new Set<NodeJson>();
  const enter = (json: NodeJson): void => {
    checkShape(json);
    if (ancestors.has(json)) throw new UsageError(`the node ${json.name} holds itself`);
    ancestors.add(json);
    open.push({ json, nodes: [] });
  };
  for (enter(top); ; ) {
    const { json, nodes } = open[open.length - 1];
    if (json.nodes !== undefined && nodes.length < json.nodes.length) {
      enter(json.nodes[nodes.length]);
      continue;
    }
    const node = buildOne(tree, json, nodes);
    ancestors.delete(json);
    open.pop();
    if (open.length === 0) return node;
    open[open.length - 1].nodes.push(node);
  }
}
