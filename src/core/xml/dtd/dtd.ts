import { Fault } from "../../base/index.ts";
import { Entities } from "./entities.ts";

/** What a reference in content stands for. `size` is the UTF-8 length of the full expansion, or a little more. */
export type Entity =
  /** Character data at every depth. */
  | { kind: "text"; size: number; text(): string }
  /** To be tokenized. Line ends are already normalised: a CR in `replacement` is data. */
  | { kind: "markup"; size: number; replacement: string }
  | { kind: "external" }
  | { kind: "undeclared" };

export interface AttributeDeclaration {
  /** Of any type but CDATA, so that its spaces are collapsed. */
  tokenized: boolean;
  isId: boolean;
  /** Normalised. */
  default: string | undefined;
  /** An undeclared entity that the default needs. `default` then holds the reference as written. */
  unresolved?: string;
}

export interface DtdParts {
  entities?: Entities;
  attributeLists?: ReadonlyMap<string, ReadonlyMap<string, AttributeDeclaration>>;
  toleratesUndeclared?: boolean;
  /** Entities that a standalone document may not use, as a parameter entity declares them. */
  outOfReach?: ReadonlySet<string>;
}

const UNDECLARED: Entity = { kind: "undeclared" };

/** What a DTD means for the content of its document. */
export class Dtd {
  /** Whether XML 1.0 makes an undeclared entity a matter of validity only (section 4.1). */
  readonly toleratesUndeclared: boolean;
  readonly #entities: Entities;
  readonly #attributeLists: ReadonlyMap<string, ReadonlyMap<string, AttributeDeclaration>>;
  readonly #outOfReach: ReadonlySet<string>;
  readonly #resolved = new Map<string, Entity>();

  constructor(parts: DtdParts = {}) {
    this.toleratesUndeclared = parts.toleratesUndeclared ?? false;
    this.#entities = parts.entities ?? new Entities();
    this.#attributeLists = parts.attributeLists ?? new Map();
    this.#outOfReach = parts.outOfReach ?? new Set();
  }

  /** Throws a Fault for an entity that nothing may refer to: a recursive or an unparsed one. */
  entity(name: string): Entity {
    let entity = this.#resolved.get(name);
    if (entity === undefined) {
      entity = this.#resolve(name);
      if (entity !== UNDECLARED) this.#resolved.set(name, entity);
    }
    return entity;
  }

  /** What a reference adds to an attribute value (section 3.3.3); undefined if it needs an undeclared entity. */
  attributeText(name: string): string | undefined {
    if (this.entity(name) === UNDECLARED) return undefined;
    const { attributeFault, undeclared } = this.#entities.measure(name);
    if (attributeFault !== undefined) throw attributeFault;
    return undeclared === undefined ? this.#entities.text(name, "attribute") : undefined;
  }

  attributes(elementName: string): ReadonlyMap<string, AttributeDeclaration> | undefined {
    return this.#attributeLists.get(elementName);
  }

  #resolve(name: string): Entity {
    const declaration = this.#entities.declaration(name);
    if (declaration === undefined) return UNDECLARED;
    if (this.#outOfReach.has(name)) {
      const reason = `the entity &${name}; is declared in a parameter entity, but the document says it is standalone`;
      throw new Fault("not-standalone", reason, { hint: 'remove standalone="yes" from the XML declaration' });
    }
    const { fault, size, markupDepth } = this.#entities.measure(name);
    if (fault !== undefined) throw fault;
    if (declaration.kind !== "internal") return { kind: "external" };
    if (markupDepth > 0) return { kind: "markup", size, replacement: declaration.replacement };
    return { kind: "text", size, text: () => this.#entities.text(name, "content") };
  }
}
