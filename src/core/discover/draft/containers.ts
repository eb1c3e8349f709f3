// The elements that hold the records of a collection, and what a row inside one can read of it.
import { MOST_KINDS_WITH_HEADERS } from "../../engine/index.ts";
import type { Facts } from "../profile/facts.ts";
import { isIdentifierName, wordsOf } from "../profile/name-hints.ts";
import { familyOf, isStructure } from "./shapes.ts";
import { PickedPath } from "./steps.ts";
import type { DraftTable } from "./tables.ts";

/** An element that holds records, or holds others that do. */
export interface Container {
  readonly facts: Facts;
  readonly outer: Container | undefined;
  readonly records: Facts[];
  readonly inner: Container[];
  /** Its loose values: the attributes and the children that are not records, until a table reads them. */
  readonly loose: Set<Facts>;
}

/** Where the rows of a top table lie. */
export interface RowPlace {
  readonly table: DraftTable;
  /** The innermost container that the rows belong to. */
  readonly container: Container;
  /** The container's child that is or holds the row. Undefined where the row is the first child of any name. */
  readonly child: Facts | undefined;
  /** How many levels the row is below the container. */
  readonly levels: number;
}

/** Only so many tables of a mapping may read elements outside their records. */
export class HeaderQuota {
  readonly #readers = new Set<DraftTable>();

  hasRoomFor(tables: readonly DraftTable[]): boolean {
    return this.#readers.size + tables.filter((table) => !this.#readers.has(table)).length <= MOST_KINDS_WITH_HEADERS;
  }

  get isSpent(): boolean {
    return this.#readers.size >= MOST_KINDS_WITH_HEADERS;
  }

  take(table: DraftTable): void {
    this.#readers.add(table);
  }
}

/** Whether it is named like an identifier. A `code` usually names a category, so it does not count. */
export const isIdentity = ({ name }: Facts): boolean => isIdentifierName(name) && wordsOf(name).at(-1) !== "code";

/** The local names of the children that have come after this one, at any distance. */
export function namesAfter(child: Facts): Set<string> {
  const parent = child.parent as Facts;
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  const next = new Map<string, string[]>();
  for (const { localName, follows } of parent.elements) {
    for (const name of follows) next.set(local(name), [...(next.get(local(name)) ?? []), localName]);
  }
  const members = child instanceof PickedPath ? [...(familyOf(parent)?.members ?? [])] : [child];
  const after = new Set(members.flatMap(({ name }) => next.get(local(name)) ?? []));
  for (const name of after) for (const later of next.get(name) ?? []) after.add(later);
  return after;
}

/** The `key` of `<key/><dict/><key/><array/>`. Told from the order of siblings, since a long list has no ListNotes. */
export function pairKeyOf({ elements: [key, ...kinds] }: Facts): Facts | undefined {
  if (!key?.repeats || isStructure(key) || kinds.length === 0 || key.follows.has(key.name)) return undefined;
  const alternates = kinds.every(({ follows }) => follows.size === 1 && follows.has(key.name));
  return alternates && kinds.reduce((sum, { count }) => sum + count, 0) === key.count ? key : undefined;
}
