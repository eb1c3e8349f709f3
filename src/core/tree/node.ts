import { knownOptions, UsageError } from "../base/index.ts";
import { declaredPrefix, localNameOf, type NamespaceScope, prefixOf, resolvePrefix } from "../xml/index.ts";
import { XPATH_OPTIONS } from "../xpath/index.ts";
import { flatten, MAP_OPTIONS, type MapOptions } from "./flat.ts";
import { fromObject } from "./from-object.ts";
import { fromJson, type NodeJson, toJson } from "./json.ts";
import { linkChild, parentOf } from "./links.ts";
import { appendMarkup } from "./markup.ts";
import { OBJECT_OPTIONS, type ObjectOptions, type ObjectValue, shapeInProfile, toObject } from "./object.ts";
import {
  Attributes,
  addPart,
  currentContent,
  dataOf,
  isBlank,
  isText,
  type Lineage,
  type Parts,
  plainContent,
  type Tree,
} from "./parts.ts";
import { type QueryKinds, type QueryResult, queryTree, type XPathOptions } from "./query.ts";
import { SPLIT_OPTIONS, type SplitOptions, splitTree } from "./split.ts";
import { TO_XML_OPTIONS, type ToXmlOptions, TreeWriter, toXml } from "./to-xml.ts";

/** An own symbol, so that `deepStrictEqual` sees it. It is there only where `data` and `nodes` do not tell the content. */
const MIXED = Symbol("content");
const TRUSTED: never[] = [];
const NO_DECLARATIONS: ReadonlyMap<string, string> = new Map();

type Content = Node | string;

function checkedAttributes(attrs: Readonly<Record<string, string>>): Record<string, string> {
  if (typeof attrs !== "object" || attrs === null || Array.isArray(attrs)) {
    throw new UsageError("the attributes of a Node must be an object of strings");
  }
  const copy = new Attributes();
  for (const [name, value] of Object.entries(attrs)) {
    if (typeof value !== "string") throw new UsageError(`the attribute ${name} must be a string, not ${String(value)}`);
    copy[name] = value;
  }
  return copy;
}

function joinedContent(given: Content | readonly Content[]): Content[] {
  const content: Content[] = [];
  for (const part of Array.isArray(given) ? given : [given]) {
    if (typeof part !== "string" && !(part instanceof Node)) {
      throw new UsageError(`the content of a Node must be strings and Nodes, not ${String(part)}`);
    }
    addPart(content, part);
  }
  return content;
}

function scopeOf(attrs: Readonly<Record<string, string>>): NamespaceScope {
  let declared: Map<string, string> | undefined;
  for (const name in attrs) {
    const prefix = declaredPrefix(name);
    if (prefix !== undefined) declared = (declared ?? new Map()).set(prefix, attrs[name]);
  }
  return { declared: declared ?? NO_DECLARATIONS, outer: undefined };
}

const QUERY_OPTIONS = { ...XPATH_OPTIONS, as: true } as const;

/** What the rest of the package may do with Nodes, and users may not. */
export let tree: Tree<Node>;

/** An element, with all that is in it. */
export class Node {
  /** As written, prefix included. */
  name: string;
  /** By name as written, in source order. The object inherits nothing, so any name is safe. */
  attrs: Record<string, string>;
  /** The element's own text, without the blank pieces before the first and after the last that is not blank. */
  data: string;
  /** The child elements. */
  nodes: Node[];
  declare private [MIXED]?: Content[];
  #origin: Lineage<Node>;

  constructor(name: string, attrs?: Readonly<Record<string, string>>, content?: Content | readonly Content[]);
  constructor(
    name: string,
    attrs: Record<string, string> = {},
    content: Content | readonly Content[] = [],
    origin?: Lineage<Node>,
    data = "",
    nodes: Node[] = TRUSTED,
  ) {
    this.name = name;
    this.attrs = attrs;
    this.data = data;
    this.nodes = nodes;
    this.#origin = origin as Lineage<Node>;
    if (content !== TRUSTED) this.#build(content);
  }

  #build(given: Content | readonly Content[]): void {
    if (typeof this.name !== "string") throw new UsageError(`the name of a Node must be a string, not ${this.name}`);
    const content = joinedContent(given);
    const scope = scopeOf(this.attrs);
    this.attrs = checkedAttributes(this.attrs);
    this.nodes = content.filter((part) => typeof part !== "string");
    this.data = dataOf(content.filter(isText));
    this.#origin = { scope };
    this.#keepContent(content);
    for (const child of this.nodes) this.#adopt(child);
  }

  /** A child that was built takes the prefixes of its first parent. */
  #adopt(child: Node): void {
    const { namespace, scope } = child.#origin;
    if (namespace !== undefined || scope === undefined || scope.outer !== undefined) return;
    // An edit may put an element inside what was its own child, and the scopes must not then form a ring.
    for (let outer = this.#origin.scope; outer !== undefined; outer = outer.outer) if (outer === scope) return;
    Object.assign(scope, { outer: this.#origin.scope });
  }

  #mixedContent(): readonly Content[] | undefined {
    return this[MIXED] && currentContent(this, this[MIXED]);
  }

  #placeOf(child: Node, content: readonly Content[]): number {
    const place = child instanceof Node ? content.indexOf(child) : -1;
    if (place < 0) throw new UsageError(`<${child?.name}> is not a child of <${this.name}>`);
    return place;
  }

  #insert(child: Node, next: Node | undefined): void {
    if (!(child instanceof Node))
      throw new UsageError(`a child must be a Node, not ${String(child)}`, "setText sets text");
    if (child === this) throw new UsageError(`<${this.name}> cannot hold itself`);
    if (this[MIXED] === undefined && this.data === "") {
      this.nodes.splice(next === undefined ? this.nodes.length : this.#placeOf(next, this.nodes), 0, child);
    } else {
      // The line break in an element that was written empty becomes indentation.
      const isLayout = this.nodes.length === 0 && isBlank(this.text) && /[\r\n]/.test(this.text);
      const content = isLayout && this.attrs["xml:space"] !== "preserve" ? [] : this.content;
      this.#setContent(content.toSpliced(next === undefined ? content.length : this.#placeOf(next, content), 0, child));
    }
    this.#adopt(child);
    linkChild(tree, this, child);
  }

  #appendText(text: string): void {
    const content = joinedContent([...this.content, text]);
    this.data = dataOf(content.filter(isText));
    this.#setContent(content);
  }

  #setContent(content: Content[]): void {
    this.nodes = content.filter((part) => typeof part !== "string");
    if (this[MIXED] !== undefined) delete this[MIXED];
    this.#keepContent(content);
  }

  #keepContent(content: Content[]): void {
    const isPlain =
      content.length === this.nodes.length
        ? this.data === ""
        : content.length === 1 && content[0] === this.data && !isBlank(this.data);
    if (!isPlain) this[MIXED] = content;
  }

  static {
    const make = Node as unknown as new (...parts: unknown[]) => Node;
    tree = {
      isNode: (value) => value instanceof Node,
      create: (name, attrs, data, nodes, origin) => new make(name, attrs, TRUSTED, origin, data, nodes),
      setContent: (node, content) => node.#keepContent(content),
      mixedContent: (node) => node.#mixedContent(),
      originOf: (node) => node.#origin,
      link(node, link) {
        const { namespace, scope } = node.#origin;
        node.#origin = { namespace, scope, link };
      },
      build: (name, attrs, content) => new Node(name, attrs, content),
    };
  }

  /** Reverses `toJSON`. */
  static from(json: NodeJson): Node {
    return fromJson(tree, json);
  }

  /** Reverses `toObject`. Numbers, booleans and dates become text, and null nothing. */
  static fromObject(name: string, value: unknown): Node {
    return fromObject(tree, name, value);
  }

  get localName(): string {
    return localNameOf(this.name);
  }

  /** The URI, or `""`. */
  get namespace(): string {
    return this.#origin.namespace ?? resolvePrefix(this.#origin.scope, prefixOf(this.name));
  }

  /** The element that holds this one, under `linked`. */
  get parent(): Node | undefined {
    return parentOf(tree, this);
  }

  /** Of its `<` in the input, from 1, under `linked`. */
  get line(): number | undefined {
    return this.#origin.link?.line;
  }

  /** In characters, from 1, under `linked`. */
  get column(): number | undefined {
    return this.#origin.link?.column;
  }

  /** Child elements and text in document order, without indentation. */
  get content(): readonly Content[] {
    return this.#mixedContent() ?? plainContent(this);
  }

  /** All the text of `content`, at any depth. */
  get text(): string {
    let text = "";
    for (const pending: Content[] = [this]; pending.length > 0; ) {
      const part = pending.pop() as Content;
      if (typeof part === "string") text += part;
      else for (let content = part.content, i = content.length - 1; i >= 0; i--) pending.push(content[i]);
    }
    return text;
  }

  /** Adds a child after all the content. */
  append(child: Node): void {
    this.#insert(child, undefined);
  }

  /** Adds well-formed markup after all the content. It takes the namespaces and the indentation of its place. */
  appendXml(markup: string): void {
    appendMarkup(tree, this, markup, (part) => (isText(part) ? this.#appendText(part) : this.append(part)));
  }

  /** Adds a child just before one that is there. */
  insertBefore(child: Node, next: Node): void {
    this.#insert(child, next ?? undefined);
  }

  /** Takes a child out. The text around it stays. */
  remove(child: Node): void {
    const { content } = this;
    const place = this.#placeOf(child, content);
    if (content === this.nodes) this.nodes.splice(place, 1);
    else {
      const joined = joinedContent(content.toSpliced(place, 1));
      if (joined.length < content.length - 1) this.data = dataOf(joined.filter(isText));
      this.#setContent(joined);
    }
  }

  /** Puts text in the place of all the content, children too. */
  setText(text: string): void {
    if (!isText(text)) throw new UsageError(`the text of a Node must be a string, not ${String(text)}`);
    this.data = dataOf([text]);
    this.#setContent(joinedContent(text));
  }

  /** Flat keys: `#name`, `#data`, `#attr.K`, and each child's under `#nodes.NAME.`. Of same-name siblings, the last, or `all`. */
  map(options?: MapOptions): Record<string, string> {
    return flatten<Node>(this, options && knownOptions("map", MAP_OPTIONS, options));
  }

  /**
   * For an XPath with a slash, as `./line`: a copy of this node for each match, without the other matches.
   * For names joined by dots: a copy for each child of each element there, which holds that child in place of the rest.
   */
  split(path: string | readonly string[], options: SplitOptions = {}): Node[] {
    const { keepEmpty } = knownOptions("split", SPLIT_OPTIONS, options);
    const copies = splitTree(tree, this, path);
    return copies.length === 0 && keepEmpty ? [this] : copies;
  }

  /** Evaluates XPath from this node. The result is of the kind that `as` names, or the call fails. */
  query<Kind extends keyof QueryKinds<Node>>(
    xpath: string,
    options: XPathOptions & { as: Kind },
  ): QueryKinds<Node>[Kind];
  /** Evaluates XPath from this node, which is the root element of all that it sees, unless it is linked. */
  query(xpath: string, options?: XPathOptions): QueryResult<Node>;
  query(xpath: string, options?: XPathOptions): QueryResult<Node> {
    return queryTree(tree, this, xpath, options && knownOptions("query", QUERY_OPTIONS, options));
  }

  /** Plain data: `@name` for attributes, children by name, trimmed text. A profile gives every record one shape. */
  toObject<Value = ObjectValue>(options: ObjectOptions = {}): Value {
    const { profile, arrays } = knownOptions("toObject", OBJECT_OPTIONS, options);
    const shape = profile === undefined ? undefined : shapeInProfile(profile, this.name);
    return toObject<Node>(this, shape, arrays) as Value;
  }

  toJSON(): NodeJson {
    return toJson(tree, this);
  }

  /** Well-formed XML, with the namespace declarations that it needs. */
  toXml(options?: ToXmlOptions): string {
    return toXml(tree, this, options && knownOptions("toXml", TO_XML_OPTIONS, options));
  }

  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const { name, attrs, data, nodes } = this;
    const shown: Partial<Parts<Node>> & { content?: readonly Content[] } = new Shown();
    shown.name = name;
    if (Object.keys(attrs).length > 0) shown.attrs = { ...attrs };
    if (this[MIXED] !== undefined && nodes.length > 0) shown.content = this.content;
    else Object.assign(shown, data !== "" && { data }, nodes.length > 0 && { nodes });
    return shown;
  }
}

/** What `console.log` shows: only the fields that hold something, under the same class name. */
const Shown = class Node {};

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
