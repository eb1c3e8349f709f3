// Which declaration of a schema governs an element, given that of its parent. XML Schema 1.0 gives all the children of one
// name in a content model the same type (section 3.8.6), so their order need not be looked at.
import { declaredPrefix, localNameOf, prefixOf } from "../kernel/namespaces.ts";
import type { Node } from "../tree/node.ts";
import { isXsd, locationOf, parseSchemaFile, type SchemaFile } from "./files.ts";

export interface ExpandedName {
  readonly namespace: string;
  readonly localName: string;
}

/** A file as a part of a schema. One with no target namespace takes on that of the file that includes it. */
export interface SchemaDocument {
  readonly root: Node;
  readonly namespace: string;
}

/** An element of a schema's file, with what it takes to read the names in its attributes. */
export interface Component {
  readonly node: Node;
  readonly document: SchemaDocument;
  /** The namespaces in scope, by prefix. */
  readonly bindings: ReadonlyMap<string, string>;
}

/** What governs an element: a declaration, a wildcard that lets it pass, or nothing, if it may not be there. */
export type Governor = Component | "lax" | "skip" | undefined;

const keyOf = (kind: string, { namespace, localName }: ExpandedName): string => `${kind} ${namespace} ${localName}`;

export function bindingsAt({ attrs }: Node, outer: Component["bindings"] = new Map()): Component["bindings"] {
  const own = Object.entries(attrs).flatMap(([name, uri]) => {
    const prefix = declaredPrefix(name);
    return prefix === undefined ? [] : [[prefix, uri] as const];
  });
  return own.length === 0 ? outer : new Map([...outer, ...own]);
}

function childrenOf({ node, document, bindings }: Component, ...kinds: string[]): Component[] {
  return node.nodes
    .filter((child) => isXsd(child, ...kinds))
    .map((child) => ({ node: child, document, bindings: bindingsAt(child, bindings) }));
}

/** The name that an attribute such as `type` or `ref` holds. */
function nameIn({ node, document, bindings }: Component, attribute: string): ExpandedName | undefined {
  const written = node.attrs[attribute]?.trim();
  if (written === undefined) return undefined;
  const adopted = document.root.attrs.targetNamespace === undefined ? document.namespace : "";
  return { namespace: bindings.get(prefixOf(written)) || adopted, localName: localNameOf(written) };
}

function declares({ node: { attrs }, document }: Component, name: ExpandedName): boolean {
  const isQualified = (attrs.form ?? document.root.attrs.elementFormDefault)?.trim() === "qualified";
  return attrs.name?.trim() === name.localName && name.namespace === (isQualified ? document.namespace : "");
}

function admits({ node, document }: Component, namespace: string): boolean {
  const allowed = (node.attrs.namespace ?? "##any").trim().split(/\s+/);
  if (allowed[0] === "##other") return namespace !== "" && namespace !== document.namespace;
  const meanings: Record<string, string> = {
    "##any": namespace,
    "##local": "",
    "##targetNamespace": document.namespace,
  };
  return allowed.some((each) => (each.startsWith("##") ? meanings[each] : each) === namespace);
}

const MODEL_PARTS = [
  "complexContent",
  "extension",
  "restriction",
  "sequence",
  "choice",
  "all",
  "group",
  "element",
  "any",
];

export class Declarations {
  /** The `xs:schema` element of each file. */
  readonly roots: readonly Node[];
  /** By kind and name. What an `xs:redefine` has comes before the definition that it replaces. */
  readonly #globals = new Map<string, Component[]>();
  readonly #particles = new WeakMap<Component[], Component[]>();

  constructor(files: readonly SchemaFile[]) {
    this.roots = files.map(parseSchemaFile);
    const seen = new Set<string>();
    const visit = (index: number, includer: string): void => {
      const root = this.roots[index];
      const namespace = root.attrs.targetNamespace ?? includer;
      if (seen.has(`${index} ${namespace}`)) return;
      seen.add(`${index} ${namespace}`);
      const schema: Component = { node: root, document: { root, namespace }, bindings: bindingsAt(root) };
      for (const holder of [schema, ...childrenOf(schema, "redefine")]) {
        for (const global of childrenOf(holder, "element", "complexType", "group")) {
          const key = keyOf(global.node.localName, { namespace, localName: global.node.attrs.name?.trim() });
          this.#globals.set(key, [...(this.#globals.get(key) ?? []), global]);
        }
      }
      for (const node of root.nodes) {
        const location = locationOf(node);
        if (location !== undefined) visit(files[index].links[location], node.localName === "import" ? "" : namespace);
      }
    };
    visit(0, "");
  }

  globalElement(name: ExpandedName | undefined): Component | undefined {
    return this.#named("element", name)[0];
  }

  /** What governs a child of an element. `xsiType` is the type that the element itself names, if it does. */
  childOf(parent: Component | "lax", xsiType: ExpandedName | undefined, name: ExpandedName): Governor {
    const global = this.globalElement(name);
    const types = xsiType ? this.#named("complexType", xsiType) : parent === "lax" ? "lax" : this.#typesOf(parent);
    if (types === "lax") return global ?? "lax";
    const particles = this.#particlesOf(types);
    for (const particle of particles) {
      if (particle.node.localName !== "element") continue;
      if (declares(particle, name)) return particle;
      const head = this.globalElement(nameIn(particle, "ref"));
      if (head !== undefined && this.#headsOf(global).includes(head)) return global;
    }
    const wildcard = particles.find((each) => each.node.localName === "any" && admits(each, name.namespace));
    const processing = wildcard?.node.attrs.processContents?.trim();
    if (processing === "skip") return "skip";
    return wildcard && (global ?? (processing === "lax" ? "lax" : undefined));
  }

  #named(kind: string, name: ExpandedName | undefined): Component[] {
    return (name && this.#globals.get(keyOf(kind, name))) ?? [];
  }

  /** An element, and those that it may stand in for by its substitution group. */
  #headsOf(element: Component | undefined): Component[] {
    const heads: Component[] = [];
    for (let at = element; at && !heads.includes(at); at = this.globalElement(nameIn(at, "substitutionGroup")))
      heads.push(at);
    return heads;
  }

  /** The definitions of an element's complex type. `xs:anyType`, which is the default, takes any content. */
  #typesOf(element: Component): Component[] | "lax" {
    for (const head of this.#headsOf(element)) {
      const inline = childrenOf(head, "complexType", "simpleType");
      if (inline.length > 0) return inline;
      const name = nameIn(head, "type");
      if (name === undefined) continue;
      const named = this.#named("complexType", name);
      return named.length === 0 && name.localName === "anyType" ? "lax" : named;
    }
    return "lax";
  }

  /** The elements and wildcards of a type's content model, through its groups and the types that it extends. */
  #particlesOf(types: Component[]): Component[] {
    const known = this.#particles.get(types);
    if (known !== undefined) return known;
    const particles: Component[] = [];
    // A set that grows while it is walked, and takes each named definition once.
    const parts = new Set(types);
    for (const part of parts) {
      const { localName, attrs } = part.node;
      if (attrs.maxOccurs?.trim() === "0") continue;
      if (localName === "element" || localName === "any") particles.push(part);
      const bases = localName === "extension" ? this.#named("complexType", nameIn(part, "base")) : [];
      const groups = localName === "group" ? this.#named("group", nameIn(part, "ref")) : [];
      for (const inner of [...bases, ...groups, ...childrenOf(part, ...MODEL_PARTS)]) parts.add(inner);
    }
    this.#particles.set(types, particles);
    return particles;
  }
}
