// A tree as XML. It does not recurse, since a document may be deeper than the stack.
import { UsageError } from "../errors/run-error.ts";
import { Declarations } from "./declarations.ts";
import { type Parts, sameInk, type Tree } from "./parts.ts";
import { writableName, writtenAttribute, writtenText } from "./writable.ts";

export interface ToXmlOptions {
  /** Puts each element on a line of its own, but for mixed content: a number of spaces, or a string of whitespace. */
  indent?: string | number;
  /** Starts with an XML declaration that says UTF-8. */
  declaration?: boolean;
}

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const MOST_SPACES = 64;
const FIRST_CYCLE_CHECK = 1024;

interface Open<N> {
  readonly node: N;
  readonly content: readonly (N | string)[];
  /** What comes before each child and before the end tag, if they are on lines of their own. */
  readonly childLead: string | undefined;
  readonly endLead: string;
  readonly mark: number;
  /** Whether it, or a node around it, was read rather than built. */
  readonly isRead: boolean;
  next: number;
}

function indentOf(indent: ToXmlOptions["indent"]): string | undefined {
  if (indent === undefined || (typeof indent === "string" && !/[^ \t]/.test(indent))) return indent;
  if (typeof indent === "number" && Number.isInteger(indent) && indent >= 0 && indent <= MOST_SPACES) {
    return " ".repeat(indent);
  }
  throw new UsageError(`indent must be spaces and tabs, or a number of spaces from 0 to ${MOST_SPACES}`);
}

/** The fields of a Node can be assigned to, and no such change may go unwritten. */
function contentOf<N extends Parts<N>>(tree: Tree<N>, node: N): readonly (N | string)[] {
  const { data, nodes } = node;
  const mixed = tree.mixedContent(node);
  if (mixed !== undefined) {
    const children = mixed.filter((part) => typeof part !== "string");
    const hasSameNodes = children.length === nodes.length && children.every((child, i) => child === nodes[i]);
    const text = mixed.filter((part) => typeof part === "string").join("");
    if (hasSameNodes && sameInk(text, data)) return mixed;
    if (children.length > 0 && nodes.length > 0) {
      throw new UsageError(
        `the data or nodes of <${node.name}> were changed, and have no place among its text and children`,
        "build it anew with new Node(name, attrs, content)",
      );
    }
  }
  return data === "" ? nodes : [data, ...nodes];
}

export function toXml<N extends Parts<N>>(tree: Tree<N>, top: N, options: ToXmlOptions = {}): string {
  const indent = indentOf(options.indent);
  const declarations = new Declarations(tree.originOf);
  const open: Open<N>[] = [];
  let cycleCheck = FIRST_CYCLE_CHECK;

  /** `lead` is what began the node's line, if it has one. */
  function startTag(node: N, lead: string | undefined, parent?: Open<N>): string {
    if (!Array.isArray(node?.nodes)) throw new UsageError(`the nodes of <${parent?.node.name}> must be Nodes`);
    const name = writableName(node.name, "an element");
    const { mark } = declarations;
    const isRead = tree.originOf(node).namespace !== undefined;
    let tag = `<${name}${declarations.enter(node, parent === undefined || (isRead && !parent.isRead))}`;
    for (const attribute in node.attrs) tag += writtenAttribute(attribute, node.attrs[attribute], name);
    const content = contentOf(tree, node);
    if (content.length === 0) {
      declarations.leave(mark);
      return `${tag}/>`;
    }
    const isLaidOut =
      lead !== undefined && content.length === node.nodes.length && node.attrs["xml:space"] !== "preserve";
    const [childLead, endLead] = isLaidOut ? [lead + indent, lead] : [undefined, ""];
    open.push({ node, content, childLead, endLead, mark, isRead: isRead || parent?.isRead === true, next: 0 });
    if (open.length === cycleCheck) {
      if (new Set(open.map(({ node }) => node)).size < open.length) throw new UsageError(`<${name}> holds itself`);
      cycleCheck *= 2;
    }
    return `${tag}>`;
  }

  let xml = (options.declaration ? XML_DECLARATION : "") + startTag(top, indent === undefined ? undefined : "\n");
  while (open.length > 0) {
    const parent = open[open.length - 1];
    if (parent.next === parent.content.length) {
      xml += `${parent.endLead}</${parent.node.name}>`;
      declarations.leave(parent.mark);
      open.pop();
      continue;
    }
    const part = parent.content[parent.next++];
    if (typeof part === "string") xml += writtenText(part, parent.node.name);
    else xml += (parent.childLead ?? "") + startTag(part, parent.childLead, parent);
  }
  return xml;
}
