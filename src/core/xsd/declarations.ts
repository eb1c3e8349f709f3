// Which declarations of a schema govern an element, given those of its parent. XML Schema 1.0 gives all the children of one
// name in a content model the same type (section 3.8.6), so their order matters only where a wildcard admits the name too.
import { type Components, expandedName, type Name, type Part } from "./components.ts";
import { ANYTHING, type Content, Contents, type Member } from "./content.ts";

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
