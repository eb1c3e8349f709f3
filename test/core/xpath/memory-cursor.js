import {
  answersToBareName,
  declaredPrefix,
  localNameOf,
  prefixOf,
  XML_NAMESPACE,
} from "../../../src/core/xml/kernel/path.ts";
import { ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, NO_NODE, TEXT } from "../../../src/core/xpath/cursor.ts";

const TOKEN = /<!--(?<comment>.*?)-->|<\?(?<target>[^\s?]+)\s*(?<data>.*?)\?>|<(?<tag>[^>]+)>|(?<text>[^<]+)/gs;

/** A plain Cursor over tidy documents with no references, CDATA or DTD. Attributes named `id` are of type ID. */
export class MemoryCursor {
  /** The document node of each text. */
  roots = [];
  #nodes = [];

  constructor(...documents) {
    for (const xml of documents) this.#read(xml);
  }

  #read(xml) {
    let open = this.#add(undefined, { kind: DOCUMENT, bindings: new Map() });
    this.roots.push(open.id);
    for (const { groups } of xml.matchAll(TOKEN)) {
      const { comment, target, data, tag, text } = groups;
      if (text !== undefined) this.#add(open, { kind: TEXT, value: text });
      else if (comment !== undefined) this.#add(open, { kind: COMMENT, value: comment });
      else if (target !== undefined) this.#add(open, { kind: INSTRUCTION, name: nameOf(target), value: data });
      else if (tag.startsWith("/")) open = open.parent;
      else {
        const element = this.#addElement(open, tag);
        if (!tag.endsWith("/")) open = element;
      }
    }
  }

  #addElement(parent, tag) {
    const written = [...tag.matchAll(/(\S+)="([^"]*)"/g)].map(([, key, value]) => [key, value, declaredPrefix(key)]);
    const bindings = new Map(parent.bindings);
    for (const [, uri, prefix] of written) if (prefix !== undefined) bindings.set(prefix, uri);
    const name = nameOf(/^[^\s/]+/.exec(tag)[0], bindings);
    name.bare = answersToBareName(name, parent.name);
    const element = this.#add(parent, { kind: ELEMENT, name, bindings });
    for (const [key, value, prefix] of written) {
      if (prefix !== undefined) continue;
      this.#add(element, { kind: ATTRIBUTE, name: nameOf(key, prefixOf(key) === "" ? undefined : bindings), value });
    }
    return element;
  }

  #add(parent, fields) {
    const siblings = (fields.kind === ATTRIBUTE ? parent?.attributes : parent?.children) ?? [];
    const node = { ...fields, id: this.#nodes.length, parent, children: [], attributes: [], previous: siblings.at(-1) };
    if (node.previous) node.previous.next = node;
    siblings.push(node);
    this.#nodes.push(node);
    return node;
  }

  kind = (node) => this.#nodes[node].kind;
  name = (node) => this.#nodes[node].name;
  value = (node) => this.#nodes[node].value ?? textBelow(this.#nodes[node]);
  parent = (node) => idOf(this.#nodes[node].parent);
  firstChild = (node) => idOf(this.#nodes[node].children[0]);
  nextSibling = (node) => idOf(this.#nodes[node].next);
  previousSibling = (node) => idOf(this.#nodes[node].previous);
  firstElement = (node) => elementFrom(this.#nodes[node].children[0]);
  nextElement = (node) => elementFrom(this.#nodes[node].next);
  firstAttribute = (node) => idOf(this.#nodes[node].attributes[0]);
  nextAttribute = (node) => idOf(this.#nodes[node].next);
  namespaces = (node) => this.#nodes[node].bindings;
  isId = (node) => this.#nodes[node].name.name === "id";
}

const idOf = (node) => node?.id ?? NO_NODE;

function elementFrom(start) {
  let node = start;
  while (node && node.kind !== ELEMENT) node = node.next;
  return idOf(node);
}

const textBelow = (node) => (node.kind === TEXT ? node.value : node.children.map(textBelow).join(""));

function nameOf(name, bindings) {
  const prefix = prefixOf(name);
  const namespace = prefix === "xml" ? XML_NAMESPACE : (bindings?.get(prefix) ?? "");
  return { name, prefix, localName: localNameOf(name), namespace, bare: prefix === "" };
}
