// The top tables for a whole input. A document is one row. A collection gets a table for each kind of record, which
// streams, and tables for the values around the records. Those need a row of their own: a row sees its ancestors and
// their earlier children, so the last such value serves as the row for all that come before it.
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { sizesOf } from "../profile/records.ts";
import { type Builder, DEEPEST, nameColumn } from "./builder.ts";
import { type Container, type HeaderQuota, isIdentity, keyOf, namesAfter, type Seat } from "./containers.ts";
import { linkTables } from "./links.ts";
import { pairsOf, pivotOf, soleLabel } from "./pivots.ts";
import { familyOf, isData, isStructure, likeness } from "./shapes.ts";
import { Picked, selectorOf, stepOf, xpathOf } from "./steps.ts";
import { computedColumn, type DraftTable, emptyTable } from "./tables.ts";

/** In bytes. An element of this size is not held in memory as one record. */
const LARGE = 8 << 20;
/** A document has fewer lines than this, or else a head of many values. */
const MANY_RECORDS = 100;
const RICH_HEAD = 15;
const FEW_RECORDS = 10;
/** So few values around the records are simply repeated in each. */
const MOST_REPEATED_VALUES = 4;
const IDENTITY_DEPTH = 3;
const MOST_LINKS = 3;

const isLarge = ({ largest }: Facts): boolean => largest >= LARGE;
const isSingle = ({ repeats }: Facts): boolean => !repeats;

/** Whether each of its parents has it, and a selector can name the first. A position has to be a step's first predicate. */
function isSure(facts: Facts): boolean {
  return !facts.isAttribute && facts.fill === 1 && !(facts.repeats && /[[*]/.test(stepOf(facts, true)));
}

/** The rows inside an element cannot read its own text, and an empty one has no rows. */
function losesValues({ isMixed, values, leaves, attributes }: Facts): boolean {
  return isMixed || values > 0 || (leaves > 0 && attributes.some(isData));
}

/** Tells the records among an element's children. One of a kind is still a record, if it is like the others. */
function recordTest({ elements }: Facts): (child: Facts) => boolean {
  const kinds = elements.filter(({ repeats, children }) => repeats && children.size > 1);
  const isLike = (child: Facts, kind: Facts): boolean =>
    likeness(child, kind) >= 1 / 2 && likeness(kind, child) >= 1 / 3;
  return (child) => child.repeats || (child.children.size > 1 && kinds.some((kind) => isLike(child, kind)));
}

/** What a row at `child` can read of its parent's loose values. */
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
  readonly #seats: Seat[] = [];
  /** Those whose keys need a table, as the quota left some of their values without them. */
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
      const key = keyOf(container.facts) as Facts;
      if (!container.records.includes(key)) records.push(this.#recordTable(container, key));
    }
    if (records.length === 1) this.#repeatFew(records[0], kinds[0].container);
    const around = [...this.#containers].reverse().flatMap((container) => this.#looseTables(container));
    // The largest comes first, and has the first choice of names.
    const tables = [...records.sort((a, b) => this.#sizeOf(b.facts) - this.#sizeOf(a.facts)), ...around];
    if (root.count > 1 && tables.length > 1)
      for (const { columns } of tables) columns.push(computedColumn(["file", "source file"], { path: "$file" }));
    return tables;
  }

  /** After the `tables` of all collections, which have the first claim on the quota. */
  link(): void {
    if (this.#seats.length > 0) linkTables(this.#containers, this.#seats, this.#quota);
  }

  #sizeOf(facts: Facts): number {
    return this.#sizes.get(facts) ?? facts.count;
  }

  /** The outermost repeats below an element, and the values outside them. */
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
    if (hasIdentity) return perRoot < MANY_RECORDS || values.length >= RICH_HEAD;
    const head = values.filter((facts) => !facts.isAttribute).length;
    return head > 0 && (share < 1 / 2 || (head > 1 && perRoot < FEW_RECORDS && share < 0.9));
  }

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
      else if (isRecord(child) || this.#holdsRecords(child) || keyOf(facts) !== undefined)
        container.records.push(child);
      else container.loose.add(child);
    }
    // Each record has its key for a column. Only the key of a container needs a table.
    if (container.inner.length === 0 && container.records[0] === keyOf(facts)) container.records.shift();
  }

  #recordTable(container: Container, facts: Facts): DraftTable {
    const key = keyOf(container.facts);
    const hasKey = key !== undefined && key !== facts;
    const readsKey = hasKey && !this.#quota.isSpent;
    if (hasKey && !readsKey) {
      this.#keyless.add(container);
      this.warnings.push(`too many tables read outside their rows, so ${facts.path} lacks the ${key.name} before it`);
    }
    const lead = [
      ...(facts instanceof Picked ? [nameColumn("name")] : []),
      ...(readsKey ? [computedColumn(["key", "entry key"], { path: `preceding-sibling::${stepOf(key)}[1]` })] : []),
    ];
    const table = this.#builder.topTable(facts, selectorOf(facts), lead);
    this.#seats.push({ table, container, child: facts, levels: 1 });
    if (readsKey) this.#quota.take(table);
    const pairs = container.outer && pairsOf(container.outer.facts);
    table.wish = pairs && facts !== key ? soleLabel(pairs, container.facts) : undefined;
    this.#link(table, facts, container, "../");
    return table;
  }

  /** Where a container repeats, its rows take what seems to name it. links.ts adds to that where it is not enough. */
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

  /** `up` leads from the row to the container, whose name `isNamed` puts before the value's. */
  #addLoose(table: DraftTable, { facts }: Container, value: Facts, up: string, isNamed: boolean): void {
    const steps = isNamed ? [facts] : [];
    const isRow = value === table.facts && !table.borrowsRow;
    const pathOf = (all: readonly Facts[]): string =>
      isRow ? xpathOf(all.slice(steps.length + 1)) : up + xpathOf(all.slice(steps.length));
    if (!isRow && !value.isAttribute) this.#quota.take(table);
    this.#builder.addChild({ table, steps, pathOf }, value);
  }

  /** The loose values that a row at `child` reaches, in its container and in those that hold just that one. */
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

  #repeatFew(table: DraftTable, container: Container): void {
    const { facts } = table;
    const loose = this.#containers.flatMap((each) => [...each.loose]);
    const paths = loose.flatMap((value) => [value, ...pathsBelow(value)]).filter(isData);
    const isFew =
      paths.every(isSingle) &&
      paths.filter((path) => path.values > 0 || !isStructure(path)).length <= MOST_REPEATED_VALUES;
    if (!isFew || facts.fill < 1 || facts instanceof Picked || (container.facts.repeats && container.outer)) return;
    const reached = this.#reach(facts, container);
    if (reached.length < loose.length) return;
    if (reached.some(([, value]) => !value.isAttribute) && !this.#quota.hasRoomFor([table])) return;
    for (const [holder, value, up] of reached) {
      this.#addLoose(table, holder, value, up, true);
      holder.loose.delete(value);
    }
  }

  #looseTables(container: Container): DraftTable[] {
    const { loose, records, inner } = container;
    const tables: DraftTable[] = [];
    while (loose.size > 0) {
      const children = [...loose, ...records, ...inner.map((each) => each.facts)];
      const options = children.filter(isSure).map((child) => ({ child, count: reachedFrom(child, container).length }));
      const [best] = options
        .filter(({ child, count }) => count > 0 && this.#wayInto(child) !== undefined)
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
  #wayInto(child: Facts): Facts[] | undefined {
    if (!this.#containers.some(({ facts }) => facts === child)) return [child];
    for (const below of child.elements.filter(isSure).sort((a, b) => a.count - b.count)) {
      const way = this.#wayInto(below);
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
    const way = this.#wayInto(child) as Facts[];
    const steps = way.map((step) => `/${stepOf(step, true)}${step.repeats ? "[1]" : ""}`);
    const table = {
      ...emptyTable(child, selectorOf(facts) + steps.join("")),
      subject: facts,
      borrowsRow: !loose.has(child),
    };
    this.#seats.push({ table, container, child, levels: way.length });
    for (const [holder, value, up] of reached) {
      this.#addLoose(table, holder, value, "../".repeat(way.length - 1) + up, holder !== container);
      holder.loose.delete(value);
    }
    return table;
  }

  /** No child is always there, so the first of any name is the row. One that is large gives way to its own first. */
  #attributeTable(container: Container, attributes: readonly Facts[]): DraftTable {
    const { facts } = container;
    let depth = 1;
    for (let level = facts.elements.filter(isLarge); level.length > 0; depth++)
      level = level.flatMap(({ elements }) => elements).filter(isLarge);
    const table = { ...emptyTable(facts, selectorOf(facts) + "/*[1]".repeat(depth)), subject: facts, borrowsRow: true };
    this.#seats.push({ table, container, child: undefined, levels: depth });
    if (depth > 1) this.warnings.push(`the attributes of ${facts.path} are read only where it has ${table.rows}`);
    for (const attribute of attributes) {
      this.#addLoose(table, container, attribute, "../".repeat(depth), false);
      container.loose.delete(attribute);
    }
    return table;
  }
}
