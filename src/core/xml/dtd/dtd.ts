// What a DTD declares, and the builder that gathers it.
import { Fault } from "../../base/index.ts";
import { blanksToSpaces, Entities, type EntityDeclaration, type Piece } from "./entities.ts";
import type { DtdScanner } from "./scanner.ts";

/** What a reference in content stands for. `size` is the UTF-8 length of the full expansion, or a little more. */
type Entity =
  /** Character data at every depth. */
  | { kind: "text"; size: number; text(): string }
  /** To be tokenized. Line ends are already normalised: a CR in `replacement` is data. */
  | { kind: "markup"; size: number; replacement: string }
  | { kind: "external" }
  | { kind: "undeclared" };

interface AttributeDeclaration {
  /** Of any type but CDATA, so that its spaces are collapsed. */
  tokenized: boolean;
  isId: boolean;
  /** Normalised. */
  default: string | undefined;
  /** An undeclared entity that the default needs. `default` then holds the reference as written. */
  unresolved?: string;
}

interface DtdParts {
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

/** A default that waits for the end of the DTD, when all entities are known. */
export interface AttributeDefinition {
  name: string;
  /** The type's keyword, or "" for an enumeration. */
  type: string;
  value: Piece[] | undefined;
  /** Where the default stands in its subset. */
  at: number;
}

interface PendingDefault {
  declaration: AttributeDeclaration;
  value: Piece[];
  /** An entity in the value that had no declaration yet. */
  premature: string | undefined;
  scanner: DtdScanner;
  at: number;
}

/** How many bytes entities may add to all the defaults of a DTD together. */
const MAX_DEFAULT_GROWTH = 2 ** 20;

/** Collects the declarations of both subsets, and decides which of them count. */
export class DtdBuilder {
  readonly parameterEntities = new Map<string, EntityDeclaration>();
  /** Whether there is an external subset or a reference to a parameter entity. */
  reachesOutside = false;
  readonly standalone: boolean;
  readonly #hasExternal: boolean;
  readonly #entities = new Entities();
  readonly #attributeLists = new Map<string, Map<string, AttributeDeclaration>>();
  readonly #outOfReach = new Set<string>();
  readonly #defaults: PendingDefault[] = [];
  #ignoring = false;
  #defaultGrowth = 0;

  constructor(standalone: boolean, hasExternal: boolean) {
    this.standalone = standalone;
    this.#hasExternal = hasExternal;
  }

  /** Section 5.1: an unread entity might have overridden what follows, unless the user's DTD stands for it. */
  passUnreadEntity(): void {
    if (!this.standalone && !this.#hasExternal) this.#ignoring = true;
  }

  addParameterEntity(name: string, declaration: EntityDeclaration): void {
    if (!this.#ignoring && !this.parameterEntities.has(name)) this.parameterEntities.set(name, declaration);
  }

  addEntity(name: string, declaration: EntityDeclaration, scanner: DtdScanner): void {
    if (this.#ignoring) return;
    if (scanner.depth === 0 || scanner.isExternal) this.#outOfReach.delete(name);
    else if (this.standalone && this.#entities.declaration(name) === undefined) this.#outOfReach.add(name);
    this.#entities.declare(name, declaration);
  }

  addAttribute(element: string, { name, type, value, at }: AttributeDefinition, scanner: DtdScanner): void {
    if (this.#ignoring) return;
    const list = this.#attributeLists.get(element) ?? new Map<string, AttributeDeclaration>();
    this.#attributeLists.set(element, list);
    const declaration = { tokenized: type !== "CDATA", isId: type === "ID", default: undefined };
    const binds = !list.has(name);
    if (binds) list.set(name, declaration);
    if (value === undefined) return;
    const references = value.filter((piece) => piece.kind === "entity");
    if (!binds && references.length === 0) return;
    // Section 4.1 asks for a declaration only of references that stand in the internal subset itself.
    const mustBeDeclared = scanner.depth === 0 && !scanner.isExternal ? references : [];
    const premature = mustBeDeclared.find((piece) => this.#entities.declaration(piece.value) === undefined)?.value;
    this.#defaults.push({ declaration, value, premature, scanner, at });
  }

  build(): Dtd {
    const toleratesUndeclared = (this.reachesOutside || this.#hasExternal) && !this.standalone;
    for (const pending of this.#defaults) {
      const { declaration, scanner, at } = pending;
      const text = pending.value.map((piece) => this.#textOf(piece, pending)).join("");
      declaration.default = declaration.tokenized ? text.split(" ").filter(Boolean).join(" ") : text;
      const missing = pending.premature ?? declaration.unresolved;
      if (missing !== undefined && !toleratesUndeclared) {
        const reason = `the entity &${missing}; is not declared before the default value that uses it`;
        throw scanner.fault("undeclared-entity", reason, { at });
      }
    }
    return new Dtd({
      entities: this.#entities,
      attributeLists: this.#attributeLists,
      outOfReach: this.#outOfReach,
      toleratesUndeclared,
    });
  }

  #textOf({ kind, value }: Piece, { declaration, scanner, at }: PendingDefault): string {
    if (kind !== "entity") return kind === "literal" ? blanksToSpaces(value) : value;
    const expansion = this.#entities.measure(value);
    const fault = expansion.fault ?? expansion.attributeFault;
    if (fault !== undefined) throw scanner.fault(fault.code, fault.message, { at });
    if (expansion.undeclared !== undefined) {
      declaration.unresolved ??= expansion.undeclared;
      return `&${value};`;
    }
    this.#defaultGrowth += expansion.size;
    if (this.#defaultGrowth > MAX_DEFAULT_GROWTH) {
      throw scanner.fault("entity-growth", "entities grow the default values past the limit of 1 MB", { at });
    }
    return this.#entities.text(value, "attribute");
  }
}
