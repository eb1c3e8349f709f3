// What an element may hold, by its declaration: which attributes and children, how often, and of what type.
import { grouped } from "../base/index.ts";
import type { Node } from "../tree/index.ts";
import { localNameOf, XML_NAMESPACE } from "../xml/index.ts";
import { type Components, expandedName, type Name, type Part } from "./components.ts";
import { XSD_NAMESPACE } from "./files.ts";
import {
  builtIn,
  commonType,
  namedSimpleType,
  restricted,
  type SimpleType,
  simpleTypeOf,
  TEXT,
} from "./simple-types.ts";

/** An attribute or a child. One name may have several declarations, as in the branches of a choice. */
export interface Member extends Name {
  readonly declarations: readonly Part[];
  readonly least: number;
  readonly most: number;
  readonly documentation: string | undefined;
}

type Members = ReadonlyMap<string, Member>;

interface Wildcard {
  readonly admits: (namespace: string) => boolean;
  /** Its `processContents`. */
  readonly processing: string;
}

/** The children of a model group, in the order in which they are first declared. */
interface Children {
  readonly elements: Members;
  readonly wildcards: readonly Wildcard[];
}

export interface Content extends Children {
  readonly attributes: Members;
  readonly hasAnyAttribute: boolean;
  /** Of its text, if it has text and no children. */
  readonly simple: SimpleType | undefined;
  readonly isMixed: boolean;
  /** Whether `xsi:type` may choose among types. The content is then that of them all. */
  readonly hasSubtypes: boolean;
}

const NO_CHILDREN: Children = { elements: new Map(), wildcards: [] };
const EMPTY: Content = {
  ...NO_CHILDREN,
  attributes: new Map(),
  hasAnyAttribute: false,
  simple: undefined,
  isMixed: false,
  hasSubtypes: false,
};
/** That of `xs:anyType`. */
const ANYTHING: Content = { ...EMPTY, wildcards: [{ admits: () => true, processing: "lax" }], isMixed: true };
const PARTICLES = ["element", "group", "sequence", "choice", "all", "any"];

/** Of structured documentation, the longest text is the one that explains. */
function documentationOf(part: Part | undefined): string | undefined {
  const nodes: Node[] = (part?.child("annotation")?.parts ?? [])
    .filter(({ kind }) => kind === "documentation")
    .slice(0, 1)
    .map(({ node }) => node);
  for (const node of nodes) if (node.data.trim() === "") nodes.push(...node.nodes);
  const texts = nodes.filter(({ data }) => data.trim() !== "").map(({ text }) => text.replace(/\s+/g, " ").trim());
  return texts.filter((text) => !/^\w+:\/\/\S+$/.test(text)).sort((a, b) => b.length - a.length)[0];
}

/** In a sequence the counts of a name add up. Among alternatives, it is sure only if each has it. */
function joinedMembers(parts: readonly Members[], areAlternatives: boolean): Members {
  const byName = grouped(
    parts.flatMap((members) => [...members.values()]),
    expandedName,
  );
  const count = (numbers: number[], pick: (...values: number[]) => number): number =>
    areAlternatives ? pick(...numbers) : numbers.reduce((sum, number) => sum + number);
  return new Map(
    [...byName].map(([key, same]) => [
      key,
      {
        ...same[0],
        declarations: [...new Set(same.flatMap(({ declarations }) => declarations))],
        least:
          areAlternatives && same.length < parts.length
            ? 0
            : count(
                same.map(({ least }) => least),
                Math.min,
              ),
        most: count(
          same.map(({ most }) => most),
          Math.max,
        ),
      },
    ]),
  );
}

function joinedChildren(parts: readonly Children[], areAlternatives: boolean): Children {
  const elements = joinedMembers(
    parts.map((part) => part.elements),
    areAlternatives,
  );
  return { elements, wildcards: parts.flatMap(({ wildcards }) => wildcards) };
}

function anyOf(contents: readonly Content[]): Content {
  if (contents.length === 1) return contents[0];
  const simples = contents.flatMap(({ simple }) => simple ?? []);
  return {
    ...joinedChildren(contents, true),
    attributes: joinedMembers(
      contents.map(({ attributes }) => attributes),
      true,
    ),
    hasAnyAttribute: contents.some(({ hasAnyAttribute }) => hasAnyAttribute),
    simple: simples.length === 0 ? undefined : commonType(simples),
    isMixed: contents.some(({ isMixed }) => isMixed),
    hasSubtypes: contents.some(({ hasSubtypes }) => hasSubtypes),
  };
}

const derivationOf = (type: Part): Part | undefined =>
  type.child("simpleContent", "complexContent")?.child("extension", "restriction");

/** The ways of standing in for it that an element or a complex type forbids. */
function blockedBy(part: Part | undefined): string[] {
  if (part === undefined || part.kind === "simpleType") return [];
  const ways = part.attribute("block") ?? part.document.root.attrs.blockDefault ?? "";
  return ways.includes("#all") ? ["substitution", "extension", "restriction"] : ways.split(/\s+/);
}

export class Contents {
  readonly #components: Components;
  readonly #substitutes: Map<Part | undefined, Part[]>;
  readonly #subtypes: Map<Part | undefined, Part[]>;
  readonly #ofType = new Map<Part, Content>();
  readonly #ofElement = new Map<Part, Content>();
  /** The types and groups that are being read, none of which may contain itself. */
  readonly #open = new Set<Part>();

  constructor(components: Components) {
    this.#components = components;
    this.#substitutes = grouped(components.all("element"), (element) => this.#headOf(element));
    this.#subtypes = grouped(components.all("type"), (type) => {
      const derivation = derivationOf(type);
      const base = derivation?.attribute("base");
      return derivation && base !== undefined ? components.get("type", derivation.resolve(base)) : undefined;
    });
  }

  /** What an element with any of these declarations may hold. */
  of(declarations: readonly Part[]): Content {
    return anyOf(
      declarations.map((declaration) => {
        const content = this.#ofElement.get(declaration) ?? this.#elementContent(declaration);
        this.#ofElement.set(declaration, content);
        return content;
      }),
    );
  }

  /** What an element with no `xsi:type` may hold. */
  ofDeclaredType(element: Part): Content {
    const type = this.typeOf(element);
    if (type !== undefined) return this.#typeContent(type);
    const typed = this.#typed(element);
    const name = typed.attribute("type");
    return name === undefined ? ANYTHING : this.#namedContent(typed, name);
  }

  /** What an element with this `xsi:type` may hold: nothing, if there is no such type. */
  ofType(name: Name): Content {
    const type = this.#components.get("type", name);
    if (type !== undefined) return this.#typeContent(type);
    return name.namespace === XSD_NAMESPACE && name.localName === "anyType" ? ANYTHING : EMPTY;
  }

  attributeType({ declarations }: Member): SimpleType {
    const types = declarations.map((declaration) => {
      const [name, inner] = [declaration.attribute("type"), declaration.child("simpleType")];
      if (name !== undefined) return namedSimpleType(this.#components, declaration, name);
      return inner === undefined ? TEXT : simpleTypeOf(this.#components, inner);
    });
    return commonType(types);
  }

  /** The definition of an element's type, unless that is built in. */
  typeOf(element: Part): Part | undefined {
    const typed = this.#typed(element);
    const name = typed.attribute("type");
    if (name === undefined) return typed.child("complexType", "simpleType");
    return builtIn(typed, name) ? undefined : this.#components.find("type", typed, name);
  }

  memberOf(declaration: Part, use = declaration): Member {
    const type = declaration.kind === "element" ? this.typeOf(declaration) : undefined;
    const documentation = documentationOf(use) ?? documentationOf(declaration) ?? documentationOf(type);
    return { ...declaration.name, declarations: [declaration], least: 1, most: 1, documentation };
  }

  #headOf(element: Part): Part | undefined {
    const head = element.attribute("substitutionGroup")?.split(/\s+/)[0];
    return head === undefined ? undefined : this.#components.find("element", element, head);
  }

  /** Section 3.3.6: the head, its type and the types between may each block a way in which the other's type is derived. */
  #mayStandIn(element: Part, head: Part): boolean {
    const blocked = blockedBy(head);
    if (blocked.includes("substitution")) return false;
    const goal = this.typeOf(head);
    const ways: string[] = [];
    const types = new Set([this.typeOf(element)]);
    for (const type of types) {
      if (type === undefined || type === goal) break;
      const derivation = derivationOf(type) ?? type.child("restriction");
      ways.push(derivation?.kind ?? "restriction");
      const name = derivation?.attribute("base");
      if (derivation === undefined || name === undefined || builtIn(derivation, name)) break;
      const base = this.#components.find("type", derivation, name);
      blocked.push(...blockedBy(base));
      types.add(base);
    }
    // Built-in types are derived from each other by restriction.
    const builtInName = (part: Part): string => localNameOf(this.#typed(part).attribute("type") ?? "anyType");
    if (ways.length === 0 && goal === undefined && builtInName(element) !== builtInName(head)) ways.push("restriction");
    return !ways.some((way) => blocked.includes(way));
  }

  /** An element that names no type has that of the one that it stands in for. */
  #typed(element: Part): Part {
    const hasType = element.attribute("type") !== undefined || element.child("complexType", "simpleType") !== undefined;
    const head = hasType ? undefined : this.#headOf(element);
    return head === undefined ? element : this.#within(element, () => this.#typed(head));
  }

  #within<Result>(part: Part, read: () => Result): Result {
    if (this.#open.has(part)) throw part.mistake(`this ${part.kind} is defined by itself`);
    this.#open.add(part);
    const result = read();
    this.#open.delete(part);
    return result;
  }

  #elementContent(element: Part): Content {
    const type = this.typeOf(element);
    if (type === undefined) return this.ofDeclaredType(element);
    const types = new Set([type]);
    if (type.kind === "complexType")
      for (const each of types) for (const subtype of this.#subtypes.get(each) ?? []) types.add(subtype);
    const concrete = [...types].filter((each) => !each.is("abstract"));
    const content = anyOf((concrete.length > 0 ? concrete : [type]).map((each) => this.#typeContent(each)));
    return types.size > 1 ? { ...content, hasSubtypes: true } : content;
  }

  #namedContent(from: Part, written: string): Content {
    const known = builtIn(from, written);
    if (known === undefined) return this.#typeContent(this.#components.find("type", from, written));
    return known.localName === "anyType" ? ANYTHING : { ...EMPTY, simple: known.simple };
  }

  #typeContent(type: Part): Content {
    let content = this.#ofType.get(type);
    content ??=
      type.kind === "simpleType"
        ? { ...EMPTY, simple: simpleTypeOf(this.#components, type) }
        : this.#within(type, () => this.#complexContent(type));
    this.#ofType.set(type, content);
    return content;
  }

  #complexContent(type: Part): Content {
    const derivation = derivationOf(type);
    const body = derivation ?? type;
    const baseName = derivation?.attribute("base");
    const base = baseName === undefined ? EMPTY : this.#namedContent(body, baseName);
    const attributes = new Map(base.attributes);
    const hasAnyAttribute = this.#addAttributes(body, attributes);
    const own = joinedChildren(this.#particlesIn(body), false);
    const isExtension = derivation?.kind === "extension";
    const hasText = derivation?.outer?.kind === "simpleContent";
    const inner = body.child("simpleType");
    const simple = inner ? simpleTypeOf(this.#components, inner) : (base.simple ?? (hasText ? TEXT : undefined));
    return {
      ...(isExtension ? joinedChildren([base, own], false) : own),
      attributes,
      hasAnyAttribute: hasAnyAttribute || (isExtension && base.hasAnyAttribute),
      simple: simple && !isExtension ? restricted(simple, body) : simple,
      isMixed: !hasText && (type.is("mixed") || !!derivation?.outer?.is("mixed") || (isExtension && base.isMixed)),
      hasSubtypes: false,
    };
  }

  /** Says whether there is a wildcard among them. */
  #addAttributes(body: Part, attributes: Map<string, Member>): boolean {
    let hasAny = false;
    for (const part of body.parts) {
      const ref = part.attribute("ref");
      if (part.kind === "anyAttribute") hasAny = true;
      else if (part.kind === "attributeGroup" && ref !== undefined) {
        const group = this.#components.find("attributeGroup", part, ref);
        hasAny = this.#within(group, () => this.#addAttributes(group, attributes)) || hasAny;
      } else if (part.kind === "attribute") {
        const member = this.#attributeOf(part, ref);
        const use = part.attribute("use");
        if (use === "prohibited") attributes.delete(expandedName(member));
        else attributes.set(expandedName(member), { ...member, least: use === "required" ? 1 : 0 });
      }
    }
    return hasAny;
  }

  #attributeOf(use: Part, ref: string | undefined): Member {
    if (ref === undefined) return this.memberOf(use);
    const name = use.resolve(ref);
    // Schemas import xml:lang with no file to go with it.
    if (name.namespace === XML_NAMESPACE) return { ...this.memberOf(use), ...name };
    return this.memberOf(this.#components.find("attribute", use, ref), use);
  }

  #particlesIn(outer: Part): Children[] {
    return outer.parts
      .filter(({ kind }) => PARTICLES.includes(kind))
      .map((particle) => {
        const limit = particle.attribute("maxOccurs") ?? "1";
        const [least, most] = [
          Number(particle.attribute("minOccurs") ?? 1),
          limit === "unbounded" ? Number.POSITIVE_INFINITY : Number(limit),
        ];
        if (Number.isNaN(least + most))
          throw particle.mistake("minOccurs and maxOccurs take a number, or unbounded for the most");
        if (most === 0) return NO_CHILDREN;
        const { elements, wildcards } = this.#once(particle);
        const times = (member: Member): Member => ({
          ...member,
          least: member.least * least,
          most: member.most * most,
        });
        return { elements: new Map([...elements].map(([key, member]) => [key, times(member)])), wildcards };
      });
  }

  #once(particle: Part): Children {
    const ref = particle.attribute("ref");
    if (particle.kind === "any") {
      const processing = particle.attribute("processContents") ?? "strict";
      return { ...NO_CHILDREN, wildcards: [{ admits: (namespace) => particle.admits(namespace), processing }] };
    }
    if (particle.kind === "group" && ref !== undefined) {
      const group = this.#components.find("group", particle, ref);
      return this.#within(group, () => joinedChildren(this.#particlesIn(group), false));
    }
    if (particle.kind !== "element") return joinedChildren(this.#particlesIn(particle), particle.kind === "choice");
    const head = ref === undefined ? particle : this.#components.find("element", particle, ref);
    const elements = new Set([head]);
    for (const element of elements) for (const other of this.#substitutes.get(element) ?? []) elements.add(other);
    const members = [...elements]
      .filter((element) => !element.is("abstract") && (element === head || this.#mayStandIn(element, head)))
      .map((element) => this.memberOf(element, element === head ? particle : element));
    return {
      elements: joinedMembers(
        members.map((member) => new Map([[expandedName(member), member]])),
        true,
      ),
      wildcards: [],
    };
  }
}

// Which declarations of a schema govern an element, given those of its parent. XML Schema 1.0 gives all the children of one
// name in a content model the same type (section 3.8.6), so their order matters only where a wildcard admits the name too.

/**
 * What governs an element: declarations, a wildcard that lets it pass, or nothing, if it may not be there.
 * Several declarations have one type, but may differ in `fixed` or `nillable`. The element has to fit one.
 */
export type Governor = readonly Part[] | "lax" | "skip" | undefined;

/**
 * Whether these earlier siblings leave no room for a member. In the sequence `a{2}, b*, end, any*`, that is so for `a`
 * after two of them, and for both `a` and `b` after `end`.
 */
function isUsedUp(member: Member, { elements }: Content, earlier: Iterable<Name>): boolean {
  const members = [...elements.values()];
  const later = member.declarations.length === 1 ? members.slice(members.indexOf(member) + 1) : [];
  const fences = later.filter(({ least, most }) => least === 1 && most === 1);
  let left = member.most;
  for (const { localName, namespace } of earlier) {
    const isIt = (other: Name): boolean => other.localName === localName && other.namespace === namespace;
    if (isIt(member) ? --left === 0 : fences.some(isIt)) return true;
  }
  return false;
}

export class Declarations {
  readonly #components: Components;
  readonly #contents: Contents;
  readonly #globals: ReadonlyMap<string, readonly Part[]>;

  constructor(components: Components) {
    this.#components = components;
    this.#contents = new Contents(components);
    this.#globals = new Map(components.all("element").map((element) => [expandedName(element.name), [element]]));
  }

  /** That of the file that the user named. */
  get namespace(): string {
    return this.#components.schemas[0].document.namespace;
  }

  global(name: Name): readonly Part[] | undefined {
    return this.#globals.get(expandedName(name));
  }

  /**
   * What governs a child of an element. `xsiType` is the type that the element itself names, if it does.
   * A declaration comes before a wildcard, unless the child's `earlier` siblings show that it is used up.
   */
  childOf(parent: readonly Part[] | "lax", xsiType: Name | undefined, name: Name, earlier: Iterable<Name>): Governor {
    const declared = (): Content => (parent === "lax" ? ANYTHING : this.#contents.ofDeclaredType(parent[0]));
    const content = xsiType ? this.#contents.ofType(xsiType) : declared();
    const member = content.elements.get(expandedName(name));
    const wildcard = content.wildcards.find(({ admits }) => admits(name.namespace));
    if (wildcard === undefined || (member && !isUsedUp(member, content, earlier))) return member?.declarations;
    if (wildcard.processing === "skip") return "skip";
    return this.global(name) ?? (wildcard.processing === "lax" ? "lax" : member?.declarations);
  }
}
