// Which declaration of a schema governs an element, given that of its parent. XML Schema 1.0 gives all the children of one
// name in a content model the same type (section 3.8.6), so their order need not be looked at.
import type { Node } from "../tree/node.ts";
import { Components, keyOf, type Name, type Part } from "./components.ts";
import type { SchemaFile } from "./files.ts";

/** What governs an element: a declaration, a wildcard that lets it pass, or nothing, if it may not be there. */
export type Governor = Part | "lax" | "skip" | undefined;

const childrenOf = ({ parts }: Part, ...kinds: string[]): Part[] => parts.filter(({ kind }) => kinds.includes(kind));

function nameIn(part: Part, attribute: string): Name | undefined {
  const written = part.attribute(attribute);
  return written === undefined ? undefined : part.resolve(written);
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
  readonly #components: Components;
  readonly #particles = new WeakMap<Part, Part[]>();

  constructor(files: readonly SchemaFile[]) {
    this.#components = new Components(files);
    this.roots = this.#components.roots;
  }

  globalElement(name: Name | undefined): Part | undefined {
    return this.#named("element", name)[0];
  }

  /** What governs a child of an element. `xsiType` is the type that the element itself names, if it does. */
  childOf(parent: Part | "lax", xsiType: Name | undefined, name: Name): Governor {
    const global = this.globalElement(name);
    const types = xsiType ? this.#named("complexType", xsiType) : parent === "lax" ? "lax" : this.#typesOf(parent);
    if (types === "lax") return global ?? "lax";
    const particles = this.#particlesOf(types);
    for (const particle of particles) {
      if (particle.node.localName !== "element") continue;
      if (keyOf(particle.name) === keyOf(name)) return particle;
      const head = this.globalElement(nameIn(particle, "ref"));
      if (head !== undefined && this.#headsOf(global).includes(head)) return global;
    }
    const wildcard = particles.find((each) => each.node.localName === "any" && each.admits(name.namespace));
    const processing = wildcard?.node.attrs.processContents?.trim();
    if (processing === "skip") return "skip";
    return wildcard && (global ?? (processing === "lax" ? "lax" : undefined));
  }

  /** What an `xs:redefine` has comes before the definition that it replaces. */
  #named(kind: "element" | "complexType" | "group", name: Name | undefined): Part[] {
    const named: Part[] = [];
    for (
      let part = name && this.#components.get(kind === "complexType" ? "type" : kind, name);
      part?.kind === kind;
      part = part.replaces
    )
      named.push(part);
    return named;
  }

  /** An element, and those that it may stand in for by its substitution group. */
  #headsOf(element: Part | undefined): Part[] {
    const heads: Part[] = [];
    for (let at = element; at && !heads.includes(at); at = this.globalElement(nameIn(at, "substitutionGroup")))
      heads.push(at);
    return heads;
  }

  /** The definitions of an element's complex type. `xs:anyType`, which is the default, takes any content. */
  #typesOf(element: Part): Part[] | "lax" {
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
  #particlesOf(types: Part[]): Part[] {
    const known = this.#particles.get(types[0]);
    if (known !== undefined) return known;
    const particles: Part[] = [];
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
    if (types.length > 0) this.#particles.set(types[0], particles);
    return particles;
  }
}
