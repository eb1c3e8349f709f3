// The elements that hold the records of a collection, what a row inside one can read of it, and the columns that link
// the rows of one container.
import { MOST_KINDS_WITH_HEADERS } from "../../engine/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { isIdentifierName, wordsOf } from "../profile/name-hints.ts";
import { Identifiers } from "../profile/value-notes.ts";
import { fullTyping } from "./column-types.ts";
import { familyOf, isData, isStructure } from "./shapes.ts";
import { PickedPath, stepOf, xpathOf } from "./steps.ts";
import { computedColumn, type DraftColumn, type DraftTable } from "./tables.ts";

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

// Where a container comes more than once, all the tables from inside it need a column that says which one a row is in.
// For `<account><head><iban>…</iban></head><tx/>…</account>`, both `head` and `tx` get the IBAN. Where no value is
// unique and in reach of all those rows, they get the container's place in the input.

/** In bytes. Every row repeats it. */
const LONGEST_LINK = 64;
/** The types that never turn two texts into one value, as a decimal does with 1.0 and 1.00. */
const EXACT_TYPES = [undefined, "int", "bigint", "date"];

const isOnce = ({ repeats, fill }: Facts): boolean => !repeats && fill === 1;
const isExact = (value: Facts): boolean => EXACT_TYPES.includes(fullTyping(value).rules.type);
const mayBeNil = ({ attributes }: Facts): boolean => attributes.some(({ localName }) => localName === "nil");

const has = ({ table }: RowPlace, value: Facts): boolean =>
  table.columns.some(({ facts, markup }) => facts === value && markup === undefined);

const isWithin = (inner: Container | undefined, outer: Container): boolean =>
  inner !== undefined && (inner === outer || isWithin(inner.outer, outer));

/** The values that every element of the container has exactly once. */
function ownValues({ facts }: Container): Facts[] {
  return [...pathsBelow(facts, isOnce)].filter(
    (value) => isOnce(value) && value.values === value.count && isData(value) && !mayBeNil(value),
  );
}

/** Whether these values together identify each of the `count` elements: in the whole input, or `withinFile`. */
function tellApart(values: readonly Facts[], count: number, withinFile: boolean): boolean {
  if (values.some((value) => isExact(value) && Identifiers.areUnique(value.identifiers))) return true;
  const known = values.filter(
    (value) => value.firstValues.length === count && (isExact(value) || value.notes.shortest === value.notes.longest),
  );
  const tuples = known[0]?.firstValues.map(({ file }, i) =>
    [withinFile && file, ...known.map(({ firstValues }) => firstValues[i].fingerprint)].join(),
  );
  return new Set(tuples).size === count;
}

class Linker {
  readonly #container: Container;
  readonly #places: readonly RowPlace[];
  readonly #quota: HeaderQuota;
  readonly #depth: number;

  constructor(container: Container, places: readonly RowPlace[], quota: HeaderQuota) {
    this.#container = container;
    this.#places = places.filter((place) => isWithin(place.container, container));
    this.#quota = quota;
    this.#depth = container.facts.line.length;
  }

  link(hasFileColumn: boolean): void {
    const { facts } = this.#container;
    const values = ownValues(this.#container);
    const shared = values.filter((value) => this.#lacking(value).length === 0);
    if (tellApart(shared, facts.count, hasFileColumn)) return;
    const [value] = values
      .filter((each) => isExact(each) && each.notes.longest <= LONGEST_LINK && tellApart([each], facts.count, false))
      .filter((each) => this.#isInReach(each))
      .sort((a, b) => Number(isIdentity(b)) - Number(isIdentity(a)));
    if (value === undefined) this.#generate();
    else for (const place of this.#lacking(value)) this.#copy(value, place);
  }

  #lacking(value: Facts): RowPlace[] {
    return this.#places.filter((place) => !has(place, value));
  }

  #up({ container, levels }: RowPlace): string {
    return "../".repeat(container.facts.line.length + levels - this.#depth);
  }

  /** Whether every table that lacks the value could read it: it is an attribute, or comes before their rows. */
  #isInReach(value: Facts): boolean {
    const holder = value.line[this.#depth];
    if (holder.isAttribute) return true;
    const places = this.#lacking(value);
    const comesBefore = ({ container, child }: RowPlace): boolean => {
      const way = container === this.#container ? child : container.facts.line[this.#depth];
      return way !== undefined && way !== holder && !namesAfter(way).has(holder.localName);
    };
    const isContainer = this.#container.inner.some(({ facts }) => facts === holder);
    return !isContainer && places.every(comesBefore) && this.#quota.hasRoomFor(places.map(({ table }) => table));
  }

  #copy(value: Facts, place: RowPlace): void {
    const steps = value.line.slice(this.#depth);
    const mapping = { path: this.#up(place) + xpathOf(steps), ...fullTyping(value).rules };
    this.#add(place, { ...computedColumn(this.#wishes(value.localName), mapping), facts: value });
    if (!steps[0].isAttribute) this.#quota.take(place.table);
  }

  /** Links the tables by the file and offset of the container. */
  #generate(): void {
    const { facts, outer } = this.#container;
    const key = outer && pairKeyOf(outer.facts);
    const note = `the same in all rows of one ${facts.name}`;
    for (const place of this.#places) {
      const up = this.#up(place);
      const path = `concat($file, '#', offset(${up.slice(0, -1)}))`;
      this.#add(place, computedColumn(this.#wishes("link"), { path }, note));
      if (key === undefined || !this.#quota.hasRoomFor([place.table])) continue;
      this.#add(place, computedColumn(this.#wishes("label"), { path: `${up}preceding-sibling::${stepOf(key)}[1]` }));
      this.#quota.take(place.table);
    }
  }

  /** The name for a link: `group link`, or `group 2 link` for a `group` inside a `group`. */
  #wishes(word: string): string[] {
    const { line, localName } = this.#container.facts;
    const level = line.filter((facts) => facts.localName === localName).length;
    return [`${localName} ${level > 1 ? level : ""} ${word}`];
  }

  #add({ table }: RowPlace, column: DraftColumn): void {
    table.columns.push({ ...column, isLink: true });
  }
}

/** Adds the links that the tables lack. `containers` start with the root. */
export function linkTables(containers: readonly Container[], places: readonly RowPlace[], quota: HeaderQuota): void {
  const [root, ...inner] = containers;
  const hasFileColumn = root.facts.count > 1 && places.length > 1;
  if (hasFileColumn && root.facts.sharesFile) new Linker(root, places, quota).link(true);
  for (const container of inner) if (container.facts.repeats) new Linker(container, places, quota).link(hasFileColumn);
}
