import type { AttributeDefinition } from "./attribute-list.ts";
import { type AttributeDeclaration, Dtd } from "./dtd.ts";
import { Entities, type EntityDeclaration } from "./entities.ts";
import { blanksToSpaces, type Piece } from "./references.ts";
import type { DtdScanner } from "./scanner.ts";

/** A default that waits for the end of the DTD, when all entities are known. */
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
