import { UsageError } from "../errors/run-error.ts";
import { declaredPrefix, localNameOf, type NamespaceScope, prefixOf, resolvePrefix } from "../kernel/namespaces.ts";
import { flatten, fromJson, type NodeJson, toJson } from "./flat.ts";
import { type ObjectOptions, type ObjectValue, toObject } from "./object.ts";
import { Attributes, dataOf, isBlank, type Lineage, type Parts, type Tree } from "./parts.ts";
import { type QueryResult, queryTree, type XPathOptions } from "./query.ts";
import { shapeInProfile } from "./shape.ts";
import { splitTree } from "./split.ts";
import { type ToXmlOptions, toXml } from "./to-xml.ts";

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
    if (typeof part === "string" && typeof content.at(-1) === "string") content[content.length - 1] += part;
    else if (part !== "") content.push(part);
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
  #origin: Lineage;

  constructor(name: string, attrs?: Readonly<Record<string, string>>, content?: Content | readonly Content[]);
  constructor(
    name: string,
    attrs: Record<string, string> = {},
    content: Content | readonly Content[] = [],
    origin?: Lineage,
    data = "",
    nodes: Node[] = TRUSTED,
  ) {
    this.name = name;
    this.attrs = attrs;
    this.data = data;
    this.nodes = nodes;
    this.#origin = origin as Lineage;
    if (content !== TRUSTED) this.#build(content);
  }

  #build(given: Content | readonly Content[]): void {
    if (typeof this.name !== "string") throw new UsageError(`the name of a Node must be a string, not ${this.name}`);
    const content = joinedContent(given);
    const scope = scopeOf(this.attrs);
    this.attrs = checkedAttributes(this.attrs);
    this.nodes = content.filter((part) => typeof part !== "string");
    this.data = dataOf(content.filter((part) => typeof part === "string"));
    this.#origin = { scope };
    this.#keepContent(content);
    for (const child of this.nodes) {
      const { namespace, scope: inner } = child.#origin;
      // A child that was built too takes the prefixes of its first parent.
      if (namespace === undefined && inner !== undefined && inner.outer === undefined)
        Object.assign(inner, { outer: scope });
    }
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
      create: (name, attrs, data, nodes, origin) => new make(name, attrs, TRUSTED, origin, data, nodes),
      setContent: (node, content) => node.#keepContent(content),
      mixedContent: (node) => node[MIXED],
      originOf: (node) => node.#origin,
      build: (name, attrs, content) => new Node(name, attrs, content),
    };
  }

  /** Reverses `toJSON`. */
  static from(json: NodeJson): Node {
    return fromJson(tree, json);
  }

  get localName(): string {
    return localNameOf(this.name);
  }

  /** The URI, or `""`. */
  get namespace(): string {
    return this.#origin.namespace ?? resolvePrefix(this.#origin.scope, prefixOf(this.name));
  }

  /** Child elements and text in document order, without indentation. */
  get content(): readonly Content[] {
    return this[MIXED] ?? (this.data === "" ? this.nodes : [this.data, ...this.nodes]);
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

  /** Flat keys: `#name`, `#data`, `#attr.K`, and each child's under `#nodes.NAME.`. Of same-name siblings, the last. */
  map(): Record<string, string> {
    return flatten<Node>(this);
  }

  /** One copy of this node for each child of each element at the path, which holds that child in place of the rest. */
  split(path: string | readonly string[]): Node[] {
    return splitTree(tree, this, path);
  }

  /** Evaluates XPath from this node, which is the root element of all that the expression sees. */
  query(xpath: string, options?: XPathOptions): QueryResult<Node> {
    return queryTree(tree, this, xpath, options);
  }

  /** Plain data: `@name` for attributes, children by name, trimmed text. A profile gives every record one shape. */
  toObject<Value = ObjectValue>({ profile }: ObjectOptions = {}): Value {
    return toObject<Node>(this, profile === undefined ? undefined : shapeInProfile(profile, this.name)) as Value;
  }

  toJSON(): NodeJson {
    return toJson(tree, this);
  }

  /** Well-formed XML, with the namespace declarations that it needs. */
  toXml(options?: ToXmlOptions): string {
    return toXml(tree, this, options);
  }

  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const { name, attrs, data, nodes } = this;
    const shown: Partial<Parts<Node>> & { content?: Content[] } = new Shown();
    shown.name = name;
    if (Object.keys(attrs).length > 0) shown.attrs = { ...attrs };
    if (this[MIXED] !== undefined && nodes.length > 0) shown.content = this[MIXED];
    else Object.assign(shown, data !== "" && { data }, nodes.length > 0 && { nodes });
    return shown;
  }
}

/** What `console.log` shows: only the fields that hold something, under the same class name. */
const Shown = class Node {};
