// Chooses the top tables of an `--all` draft. The root is either a document, such as one invoice, which becomes one
// row; or a collection, such as a feed, which gets a table for each kind of record.
// Values outside the records ("loose" values) need a row too. A row can read only its ancestors' attributes and their
// earlier children, so the last loose value is made the row, and reads the others. For
// `<feed><title/><date/><item/><item/></feed>`, that is `rows: /feed/date` with the columns `../title` and `.`.
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { sizesOf } from "../profile/records.ts";
import { type Builder, DEEPEST, nameColumn } from "./builder.ts";
import {
  type Container,
  type HeaderQuota,
  isIdentity,
  linkTables,
  namesAfter,
  pairKeyOf,
  type RowPlace,
} from "./containers.ts";
import { pairsOf, pivotOf, soleLabel } from "./pivots.ts";
import { familyOf, isData, isStructure, likeness } from "./shapes.ts";
import { PickedPath, selectorOf, stepOf, xpathOf } from "./steps.ts";
import { computedColumn, type DraftTable, emptyTable } from "./tables.ts";

/** In bytes. An element of this size is not held in memory as one record. */
const LARGE = 8 << 20;
/** A root with an identifier is a document if it has fewer records than this, or MANY_HEAD_VALUES values outside them. */
const MANY_RECORDS = 100;
const MANY_HEAD_VALUES = 15;
/** A root without an identifier may still be a document if it has fewer records than this. */
const FEW_RECORDS = 10;
/** Up to this many loose values become columns of the only record table, and get no table of their own. */
const MOST_REPEATED_VALUES = 4;
/** How far below the root an identifier may lie and still be the root's. */
const IDENTITY_DEPTH = 3;
/** Of a repeated container without an identifier, this many values are copied into the rows inside it. */
const MOST_LINKS = 3;

const isLarge = ({ largest }: Facts): boolean => largest >= LARGE;
const isSingle = ({ repeats }: Facts): boolean => !repeats;

/**
 * Whether every parent has this element, and a selector can pick the first. `a[1]` can, but `a[@k][1]` is no selector.
 */
function isAlwaysSelectable(facts: Facts): boolean {
  return !facts.isAttribute && facts.fill === 1 && !(facts.repeats && /[[*]/.test(stepOf(facts, true)));
}

/** Whether making it a container would lose data: its own text, or its attributes where it has no child to be a row. */
function losesValues({ isMixed, values, leaves, attributes }: Facts): boolean {
  return isMixed || values > 0 || (leaves > 0 && attributes.some(isData));
}

/** Gives a test for which children are records: those that repeat, and single ones whose fields resemble theirs. */
function recordTest({ elements }: Facts): (child: Facts) => boolean {
  const kinds = elements.filter(({ repeats, children }) => repeats && children.size > 1);
  const isLike = (child: Facts, kind: Facts): boolean =>
    likeness(child, kind) >= 1 / 2 && likeness(kind, child) >= 1 / 3;
  return (child) => child.repeats || (child.children.size > 1 && kinds.some((kind) => isLike(child, kind)));
}

/** The loose values that a row at `child` can read: attributes, itself, and elements that never come after it. */
function reachedFrom(child: Facts, { loose }: Container): Facts[] {
  const after = namesAfter(child);
  return [...loose].filter((facts) => facts.isAttribute || facts === child || !after.has(facts.localName));
}

export class Collection {
  readonly warnings: string[] = [];
  readonly #builder: Builder;
  readonly #sizes: Map<Facts, number>;
  readonly #root: Facts;
  readonly #prefersRoot: boolean;
  readonly #quota: HeaderQuota;
  readonly #containers: Container[] = [];
  readonly #places: RowPlace[] = [];
  /**
   * Containers of keys and values whose keys need a table, since the quota kept some value's table from reading them.
   */
  readonly #keyless = new Set<Container>();

  /** With `prefersRoot`, only a root that is too large for a row is a collection. */
  constructor(builder: Builder, root: Facts, prefersRoot: boolean, quota: HeaderQuota) {
    this.#quota = quota;
    this.#prefersRoot = prefersRoot;
    this.#builder = builder;
    this.#root = root;
    this.#sizes = sizesOf(root);
  }

  tables(): DraftTable[] {
    const root = this.#root;
    if (!this.#isDocument()) this.#enter(root, undefined);
    const lossy = this.#containers.map(({ facts }) => facts).filter(losesValues);
    if (this.#containers.length === 0 || (lossy.length > 0 && !isLarge(root)))
      return [this.#builder.topTable(root, selectorOf(root))];
    for (const { path } of lossy)
      this.warnings.push(
        `${path} is too large to be a row: text directly in it is left out, and so are its attributes where it is empty`,
      );
    const kinds = this.#containers.flatMap((container) => container.records.map((facts) => ({ container, facts })));
    const records = kinds.map(({ container, facts }) => this.#recordTable(container, facts));
    for (const container of this.#keyless) {
      const key = pairKeyOf(container.facts) as Facts;
      if (!container.records.includes(key)) records.push(this.#recordTable(container, key));
    }
    if (records.length === 1) this.#inlineLooseValues(records[0], kinds[0].container);
    const around = [...this.#containers].reverse().flatMap((container) => this.#looseTables(container));
    // The largest comes first, and has the first choice of names.
    const tables = [...records.sort((a, b) => this.#sizeOf(b.facts) - this.#sizeOf(a.facts)), ...around];
    if (root.count > 1 && tables.length > 1)
      for (const { columns } of tables) columns.push(computedColumn(["file", "source file"], { path: "$file" }));
    return tables;
  }

  /**
   * Adds the columns that join the tables. Call it once all collections have their `tables`, which use the quota first.
   */
  link(): void {
    if (this.#places.length > 0) linkTables(this.#containers, this.#places, this.#quota);
  }

  #sizeOf(facts: Facts): number {
    return this.#sizes.get(facts) ?? facts.count;
  }

  /** The outermost records below an element, the values outside them, and the records' share of its bytes. */
  #partsOf(outer: Facts): { repeats: Facts[]; values: Facts[]; share: number } {
    const [repeats, values]: Facts[][] = [[], []];
    const holders = [outer];
    for (const holder of holders) {
      if (this.#builder.isProse(holder) || pairsOf(holder) !== undefined) continue;
      const members = familyOf(holder)?.members;
      const isRecord = recordTest(holder);
      for (const child of holder.children.values()) {
        const isPart = members?.has(child) || isRecord(child);
        (isPart ? repeats : holders).push(child);
        if (!isPart && child.values > 0 && isData(child)) values.push(child);
      }
    }
    const size = repeats.reduce((sum, facts) => sum + this.#sizeOf(facts), 0);
    return { repeats, values, share: size / this.#sizeOf(outer) };
  }

  #isDocument(): boolean {
    const root = this.#root;
    if (isLarge(root) && (root.count === 1 || this.#partsOf(root).share >= 1 / 2)) return false;
    const { repeats, values, share } = this.#partsOf(root);
    if (repeats.length === 0 || this.#prefersRoot) return true;
    const perRoot = repeats.reduce((sum, { count }) => sum + count, 0) / root.count;
    const hasIdentity = values.some((facts) => isIdentity(facts) && facts.line.length - 1 <= IDENTITY_DEPTH);
    if (hasIdentity) return perRoot < MANY_RECORDS || values.length >= MANY_HEAD_VALUES;
    const head = values.filter((facts) => !facts.isAttribute).length;
    return head > 0 && (share < 1 / 2 || (head > 1 && perRoot < FEW_RECORDS && share < 0.9));
  }

  /** Whether to look inside it for records, as in `<rss><channel>`, rather than make it a row or a loose value. */
  #isContainer(facts: Facts): boolean {
    if (facts.elements.length === 0 || facts.line.length > DEEPEST) return false;
    if (isLarge(facts)) return true;
    if (facts.repeats || facts.isMixed) return false;
    const { values, share } = this.#partsOf(facts);
    const isMajor = this.#sizeOf(facts) >= this.#sizeOf(this.#root) / 4;
    return share >= 1 / 2 && (isMajor || (values.length === 0 && this.#holdsRecords(facts)));
  }

  #holdsRecords(facts: Facts): boolean {
    return this.#partsOf(facts).repeats.some((inner) => isStructure(inner) && pivotOf(inner) === undefined);
  }

  /** Makes it a container, and sorts its children into inner containers, records and loose values. */
  #enter(facts: Facts, outer: Container | undefined): void {
    const container: Container = {
      facts,
      outer,
      records: [],
      inner: [],
      loose: new Set(facts.attributes.filter(isData)),
    };
    this.#containers.push(container);
    outer?.inner.push(container);
    const family = familyOf(facts);
    if (family !== undefined) container.records.push(family.facts);
    const children = facts.elements.filter((child) => !family?.members.has(child));
    const isRecord = recordTest(facts);
    for (const child of children) {
      if (isLarge(child) ? this.#isContainer(child) : !isRecord(child) && this.#isContainer(child))
        this.#enter(child, container);
      else if (isRecord(child) || this.#holdsRecords(child) || pairKeyOf(facts) !== undefined)
        container.records.push(child);
      else container.loose.add(child);
    }
    // In `<key/><dict/><key/><dict/>`, each `dict` row reads its key as a column, so `key` needs no table. It does if
    // the values are containers.
    if (container.inner.length === 0 && container.records[0] === pairKeyOf(facts)) container.records.shift();
  }

  #recordTable(container: Container, facts: Facts): DraftTable {
    const key = pairKeyOf(container.facts);
    const hasKey = key !== undefined && key !== facts;
    const readsKey = hasKey && !this.#quota.isSpent;
    if (hasKey && !readsKey) {
      this.#keyless.add(container);
      this.warnings.push(`too many tables read outside their rows, so ${facts.path} lacks the ${key.name} before it`);
    }
    const lead = [
      ...(facts instanceof PickedPath ? [nameColumn("name")] : []),
      ...(readsKey ? [computedColumn(["key", "entry key"], { path: `preceding-sibling::${stepOf(key)}[1]` })] : []),
    ];
    const table = this.#builder.topTable(facts, selectorOf(facts), lead);
    this.#places.push({ table, container, child: facts, levels: 1 });
    if (readsKey) this.#quota.take(table);
    const pairs = container.outer && pairsOf(container.outer.facts);
    table.wish = pairs && facts !== key ? soleLabel(pairs, container.facts) : undefined;
    this.#link(table, facts, container, "../");
    return table;
  }

  /**
   * Copies the identifier of each repeated container around the rows into them. `linkTables` later checks that it is
   * unique.
   */
  #link(table: DraftTable, child: Facts, container: Container | undefined, up: string): void {
    if (container === undefined) return;
    const { facts, outer } = container;
    if (facts.repeats && outer !== undefined) {
      const values = reachedFrom(child, container).filter(
        (value) => value.values > 0 && !isStructure(value) && (value.isAttribute || this.#quota.hasRoomFor([table])),
      );
      const identity = values.find(isIdentity);
      for (const value of identity ? [identity] : values.slice(0, MOST_LINKS))
        this.#addLoose(table, container, value, up, true);
    }
    this.#link(table, facts, outer, `../${up}`);
  }

  /**
   * Adds a loose value. `up` leads from the row to the container. With `isNamed`, the column's name may use the
   * container's.
   */
  #addLoose(table: DraftTable, { facts }: Container, value: Facts, up: string, isNamed: boolean): void {
    const steps = isNamed ? [facts] : [];
    const isRow = value === table.facts && !table.borrowsRow;
    const pathOf = (all: readonly Facts[]): string =>
      isRow ? xpathOf(all.slice(steps.length + 1)) : up + xpathOf(all.slice(steps.length));
    if (!isRow && !value.isAttribute) this.#quota.take(table);
    this.#builder.addChild({ table, steps, pathOf }, value);
  }

  /**
   * The loose values that a row at `child` can read, each with its container and the `../` steps to that. It goes
   * outwards for as long as a container occurs exactly once in the next.
   */
  #reach(child: Facts, container: Container): [Container, Facts, string][] {
    const reached: [Container, Facts, string][] = [];
    let [inner, up] = [child, "../"];
    for (let at: Container | undefined = container; at !== undefined; at = at.outer) {
      const holder = at;
      reached.unshift(...reachedFrom(inner, holder).map((value): [Container, Facts, string] => [holder, value, up]));
      if (at.facts.repeats || at.facts.fill < 1) break;
      [inner, up] = [at.facts, `../${up}`];
    }
    return reached;
  }

  /** Puts the loose values in every row of the only record table, if they are few and the rows can read them all. */
  #inlineLooseValues(table: DraftTable, container: Container): void {
    const { facts } = table;
    const loose = this.#containers.flatMap((each) => [...each.loose]);
    const paths = loose.flatMap((value) => [value, ...pathsBelow(value)]).filter(isData);
    const isFew =
      paths.every(isSingle) &&
      paths.filter((path) => path.values > 0 || !isStructure(path)).length <= MOST_REPEATED_VALUES;
    if (!isFew || facts.fill < 1 || facts instanceof PickedPath || (container.facts.repeats && container.outer)) return;
    const reached = this.#reach(facts, container);
    if (reached.length < loose.length) return;
    if (reached.some(([, value]) => !value.isAttribute) && !this.#quota.hasRoomFor([table])) return;
    for (const [holder, value, up] of reached) {
      this.#addLoose(table, holder, value, up, true);
      holder.loose.delete(value);
    }
  }

  /** Tables for the remaining loose values. Each takes as its row the child that can read the most of them. */
  #looseTables(container: Container): DraftTable[] {
    const { loose, records, inner } = container;
    const tables: DraftTable[] = [];
    while (loose.size > 0) {
      const children = [...loose, ...records, ...inner.map((each) => each.facts)];
      const options = children
        .filter(isAlwaysSelectable)
        .map((child) => ({ child, count: reachedFrom(child, container).length }));
      const [best] = options
        .filter(({ child, count }) => count > 0 && this.#stepsToRow(child) !== undefined)
        .filter(({ child }) => !this.#quota.isSpent || !this.#needsHeaders(container, child))
        .sort((a, b) => b.count - a.count);
      const attributes = [...loose].filter(({ isAttribute }) => isAttribute);
      if (best !== undefined) tables.push(this.#looseTable(container, best.child));
      else if (attributes.length > 0) tables.push(this.#attributeTable(container, attributes));
      else {
        tables.push(...[...loose].map((child) => this.#recordTable(container, child)));
        loose.clear();
      }
    }
    return tables;
  }

  #needsHeaders(container: Container, child: Facts): boolean {
    return this.#reach(child, container).some(([, value]) => !value.isAttribute && value !== child);
  }

  /** The steps from `child` to an element that it always holds, and that is small enough to be a row. */
  #stepsToRow(child: Facts): Facts[] | undefined {
    if (!this.#containers.some(({ facts }) => facts === child)) return [child];
    for (const below of child.elements.filter(isAlwaysSelectable).sort((a, b) => a.count - b.count)) {
      const way = this.#stepsToRow(below);
      if (way !== undefined) return [child, ...way];
    }
    return undefined;
  }

  #looseTable(container: Container, child: Facts): DraftTable {
    const reached = this.#reach(child, container);
    const { loose, facts } = container;
    if (reached.length === 1 && reached[0][1] === child && isStructure(child)) {
      loose.delete(child);
      return this.#recordTable(container, child);
    }
    const way = this.#stepsToRow(child) as Facts[];
    const steps = way.map((step) => `/${stepOf(step, true)}${step.repeats ? "[1]" : ""}`);
    const table = {
      ...emptyTable(child, selectorOf(facts) + steps.join("")),
      subject: facts,
      borrowsRow: !loose.has(child),
    };
    this.#places.push({ table, container, child, levels: way.length });
    for (const [holder, value, up] of reached) {
      this.#addLoose(table, holder, value, "../".repeat(way.length - 1) + up, holder !== container);
      holder.loose.delete(value);
    }
    return table;
  }

  /**
   * A table for the container's attributes, where no child is always there: the row is `*[1]`, or `*[1]/*[1]` if that
   * is too large.
   */
  #attributeTable(container: Container, attributes: readonly Facts[]): DraftTable {
    const { facts } = container;
    let depth = 1;
    for (let level = facts.elements.filter(isLarge); level.length > 0; depth++)
      level = level.flatMap(({ elements }) => elements).filter(isLarge);
    const table = { ...emptyTable(facts, selectorOf(facts) + "/*[1]".repeat(depth)), subject: facts, borrowsRow: true };
    this.#places.push({ table, container, child: undefined, levels: depth });
    if (depth > 1) this.warnings.push(`the attributes of ${facts.path} are read only where it has ${table.rows}`);
    for (const attribute of attributes) {
      this.#addLoose(table, container, attribute, "../".repeat(depth), false);
      container.loose.delete(attribute);
    }
    return table;
  }
}
