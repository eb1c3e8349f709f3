// The reverse of the `object` shape. It does not recurse, since a value may be deeper than the stack.
import { UsageError, XmlError } from "../base/index.ts";
import { addAside, addSection } from "./extras.ts";
import { fromJson, toJson } from "./json.ts";
import { readContent } from "./markup.ts";
import { Attributes, type Parts, type Tree } from "./parts.ts";
import { keepSource, type Sourced, shorthand } from "./source/source.ts";
import { Unwritable, writableName, writtenComment } from "./writable.ts";

type Fields = Readonly<Record<string, unknown>>;
type Element<N> = Parts<N> & Sourced<N> & { readonly text: string };

interface Unfinished<N> {
  readonly name: string;
  /** What the program gave, and the data that it stands for. */
  readonly given: unknown;
  readonly value: unknown;
  readonly children: [name: string, given: unknown, value: unknown][];
  /** Each with the number of children before it. */
  readonly comments: [markup: string, place: number][];
  readonly nodes: N[];
}

const NO_DOCUMENT = { prolog: "", epilog: "", isPortable: true, isNarrow: false };

const isAbsent = (value: unknown): boolean => value === null || value === undefined;
const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === "[object Date]";
const withoutBlanks = (text: string): string => text.replace(/[ \t\r\n]+/g, "");

/** Whether it is plain data. An instance of a class is, unless it keeps all that it has to itself. */
function hasFields(value: unknown): value is Fields {
  if (Object.prototype.toString.call(value) !== "[object Object]") return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null || Object.keys(value as Fields).length > 0;
}

/** What an object says that it stands for. A Date says null where it is invalid, and a Buffer lists its bytes. */
function dataOf(value: unknown): unknown {
  const toJSON = typeof value === "object" && (value as Fields | null)?.toJSON;
  return typeof toJSON === "function" && !isDate(value) && !ArrayBuffer.isView(value) ? toJSON.call(value) : value;
}

function textOf(given: unknown, key: string, element: string): string {
  const value = dataOf(given);
  if (isAbsent(value)) return "";
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
  if (isDate(value) && !Number.isNaN(value.getTime())) return value.toISOString();
  const found = Array.isArray(value) ? "an array" : typeof value === "object" ? "an object" : `a ${typeof value}`;
  throw new Unwritable(`${key} of <${element}> must be text, not ${found}`, key);
}

/** An element with mixed content, once its markup is known to be well-formed and to say all that the object does. */
function withMarkup<N extends Element<N>>(
  tree: Tree<N>,
  name: string,
  attrs: Record<string, string>,
  fields: Fields,
): N {
  const markup = textOf(fields["#xml"], "#xml", name);
  let read: N;
  try {
    read = readContent(tree, name, markup, { keepBlanks: true });
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    throw new Unwritable(`#xml of <${name}> is not well-formed: ${error.reason}`, markup);
  }
  const text = isAbsent(fields["#text"]) ? read.text : textOf(fields["#text"], "#text", name);
  if (withoutBlanks(text) !== withoutBlanks(read.text)) {
    throw new Unwritable(`#text of <${name}> is not the text of its #xml`, "#text", "leave out the one that is wrong");
  }
  // Built anew, its prefixes mean what the place where it is put says.
  const node = fromJson(tree, { ...toJson(tree, read), attrs });
  const tags = { name, attrs: {}, startTag: `<${name}/>`, endTag: "" };
  keepSource(node, {
    document: NO_DOCUMENT,
    isRoot: false,
    ...tags,
    parts: markup ? [shorthand(markup, node.content)] : [],
  });
  return node;
}

function begin<N>(tree: Tree<N>, name: string, given: unknown, value: unknown): Unfinished<N> {
  writableName(name, "an element");
  if (Array.isArray(value)) throw new Unwritable(`found an array for one <${name}>, expected an object or text`, name);
  const children: Unfinished<N>["children"] = [];
  const comments: Unfinished<N>["comments"] = [];
  const read = (member: unknown): unknown => (tree.isNode(member) ? member : dataOf(member));
  for (const [key, member] of hasFields(value) ? Object.entries(value) : []) {
    if (key[0] === "@" || key === "#text" || key === "#cdata" || key === "#xml") continue;
    const data = read(member);
    if (key === "#comment") {
      for (const item of [data].flat().filter((each) => !isAbsent(each)))
        comments.push([writtenComment(textOf(item, key, name), name), children.length]);
    } else if (!Array.isArray(data)) {
      if (!isAbsent(data)) children.push([key, member, data]);
    } else for (const item of data) children.push([key, item, read(item)]);
  }
  return { name, given, value, children, comments, nodes: [] };
}

function finish<N extends Element<N>>(tree: Tree<N>, { name, value, nodes }: Unfinished<N>): N {
  const attrs = new Attributes();
  if (!hasFields(value)) return tree.build(name, attrs, [textOf(value, name, name)]);
  for (const [key, member] of Object.entries(value)) {
    if (key[0] === "@" && !isAbsent(member)) attrs[key.slice(1)] = textOf(member, key, name);
  }
  const cdata = textOf(value["#cdata"], "#cdata", name);
  if (isAbsent(value["#xml"])) {
    const node = tree.build(name, attrs, [textOf(value["#text"], "#text", name), cdata, ...nodes]);
    addSection(node, cdata);
    return node;
  }
  if (nodes.length === 0 && cdata === "") return withMarkup(tree, name, attrs, value);
  throw new Unwritable(`<${name}> has #xml, which leaves no place for its other children`, "#xml");
}

export function fromObject<N extends Element<N>>(tree: Tree<N>, name: string, value: unknown): N {
  if (tree.isNode(value)) return value;
  const open = [begin(tree, name, value, dataOf(value))];
  const ancestors = new Set([value]);
  for (;;) {
    const parent = open[open.length - 1];
    const child = parent.children[parent.nodes.length];
    if (child === undefined) {
      const node = finish(tree, parent);
      for (const [markup, place] of parent.comments) addAside(node, markup, place);
      ancestors.delete(parent.given);
      open.pop();
      if (open.length === 0) return node;
      open[open.length - 1].nodes.push(node);
      continue;
    }
    const [key, given, data] = child;
    if (tree.isNode(data)) {
      parent.nodes.push(data);
      continue;
    }
    if (hasFields(data) && ancestors.has(given)) throw new UsageError(`the object of <${key}> holds itself`);
    if (hasFields(data)) ancestors.add(given);
    open.push(begin(tree, ...child));
  }
}
