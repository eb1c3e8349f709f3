// Fills a table with columns and child tables for all that its element holds.
import type { Facts } from "../profile/facts.ts";
import { fullTyping, plainTyping } from "./column-types.ts";
import { type Pairs, type Pivot, pairsOf, pivotOf, soleLabel } from "./pivots.ts";
import { familyOf, hasStrayText, isData, isRealRecursion, isRunningText, isStructure } from "./shapes.ts";
import { xpathOf } from "./steps.ts";
import { computedColumn, type DraftColumn, type DraftTable, emptyTable, fillOf, type Markup } from "./tables.ts";

export interface BuilderOptions {
  /**
   * `--all`: also makes columns of name and value lists, and infers more types. Without it, tables mirror the elements.
   */
  readonly all?: boolean;
  /** For an output that holds one table: a repeated structure is a list of markup, and no child table. */
  readonly isFlat?: boolean;
  /** The profile comes from a schema, which has already marked what stays markup. No names are taken for data. */
  readonly hasNoSamples?: boolean;
}

/** The table being filled, the steps from its row to the element at hand, and how to write steps as XPath. */
export interface TablePosition {
  readonly table: DraftTable;
  readonly steps: readonly Facts[];
  readonly pathOf: (steps: readonly Facts[]) => string;
}

/** A structure that is nested deeper than this stays markup. */
export const DEEPEST = 32;
/** PostgreSQL takes 1,600 columns. */
const WIDEST = 1200;
/** A plist's `dict` may lie in a `dict` and hold other things. It counts as recursive only beyond this many levels. */
const MOST_KEYED_LEVELS = 5;

const below = (spot: TablePosition, facts: Facts): TablePosition => ({ ...spot, steps: [...spot.steps, facts] });
const inside = (path: string, step: string): string => (path === "." ? step : `${path}/${step}`);

export class Builder {
  readonly #all: boolean;
  readonly #isFlat: boolean;
  readonly #hasNoSamples: boolean;

  constructor({ all = false, isFlat = false, hasNoSamples = false }: BuilderOptions) {
    this.#hasNoSamples = hasNoSamples;
    this.#all = all;
    this.#isFlat = isFlat;
  }

  /** A table with a row for each element of `facts`. The `lead` columns come first. */
  topTable(facts: Facts, rows: string, lead: readonly DraftColumn[] = []): DraftTable {
    const table = emptyTable(facts, rows);
    table.columns.push(...lead);
    this.#addElement(
      { table, steps: [], pathOf: xpathOf },
      facts,
      this.isProse(facts, true) ? "mixed" : facts.declared?.markup,
    );
    return table;
  }

  column(
    facts: Facts,
    { steps, pathOf }: Omit<TablePosition, "table">,
    markup?: Markup,
    path = pathOf(steps),
  ): DraftColumn {
    const typing = this.#all ? fullTyping : plainTyping;
    const { rules, note } = markup === undefined ? typing(facts) : { rules: { type: "xml" as const }, note: undefined };
    const many = facts.repeats && steps.length > 0 && { many: "list" as const };
    const optional = this.#all && fillOf(steps) < 1 && { optional: true };
    return { name: "", mapping: { path, ...rules, ...many, ...optional }, facts, steps, markup, note };
  }

  /** Adds an attribute or a child of the element at `parent`. */
  addChild(parent: TablePosition, child: Facts): void {
    const spot = below(parent, child);
    const markup = child.isAttribute ? undefined : this.#markupReason(child, spot.table);
    const pivot = this.#all && markup === undefined ? pivotOf(child) : undefined;
    const keepsAttributes = this.#all && markup === "mixed" && child.attributes.some(isData);
    if (pivot !== undefined) this.addPivot(parent, pivot);
    else if (markup !== undefined && !keepsAttributes) spot.table.columns.push(this.column(child, spot, markup));
    else if (child.repeats && isStructure(child)) this.#addTable(spot, child, markup);
    else this.#addElement(spot, child, markup);
  }

  /** Whether the element is text with markup, as `<p>a <b>b</b></p>` is, and so is kept whole in one `xml` column. */
  isProse(facts: Facts, isRecord = false): boolean {
    if (!facts.isMixed) return !this.#all && facts.values > 0 && facts.elements.length > 0;
    if (hasStrayText(facts, isRecord)) return false;
    // Text between repeated records is stray, however often it occurs: `<list>,<o>…</o>,<o>…</o></list>`.
    const isList = facts.elements.every((child) => isStructure(child) && !child.isMixed && child.values === 0);
    return !(this.#all && isList && facts.elements.some(({ repeats, elements }) => repeats && elements.length > 1));
  }

  #markupReason(facts: Facts, table: DraftTable): Markup | undefined {
    if (this.#hasNoSamples) return facts.declared?.markup;
    if (this.isProse(facts) || (this.#all && isRunningText(facts))) return "mixed";
    if (!isStructure(facts)) return undefined;
    if (facts.isRecursive && (!this.#all || this.#recurs(facts))) return "recursive";
    if (facts.line.length > DEEPEST) return "deep";
    if (this.#all && table.columns.length > WIDEST) return "wide";
    return this.#isFlat && facts.repeats ? "repeated" : undefined;
  }

  #recurs(facts: Facts): boolean {
    const isKeyed = [facts, facts.parent as Facts].some((each) => pairsOf(each) !== undefined);
    if (isKeyed) return facts.line.filter(({ name }) => name === facts.name).length > MOST_KEYED_LEVELS;
    return isRealRecursion(facts);
  }

  #addTable(spot: TablePosition, facts: Facts, markup?: Markup, lead: readonly DraftColumn[] = []): DraftTable {
    const table = emptyTable(facts, spot.pathOf(spot.steps), spot.steps);
    if (this.#all) {
      table.optional = fillOf(spot.steps) < 1;
      table.columns.push(computedColumn(["position"], { path: "position()", type: "int" }), ...lead);
    }
    this.#addElement({ table, steps: [], pathOf: xpathOf }, facts, markup);
    spot.table.tables.push(table);
    return table;
  }

  #addElement(spot: TablePosition, facts: Facts, markup: Markup | undefined): void {
    const { columns } = spot.table;
    const isRow = spot.steps.length === 0;
    if (!isRow) columns.push(...this.#ownColumn(spot, facts, markup));
    for (const attribute of facts.attributes.filter(isData)) this.addChild(spot, attribute);
    if (isRow) columns.push(...this.#ownColumn(spot, facts, markup));
    if (markup !== undefined) return;
    if (facts.isMixed) this.addStrayText(spot, facts);
    const pairs = this.#all ? pairsOf(facts) : undefined;
    if (pairs !== undefined) {
      this.addPairs(spot, pairs);
      return;
    }
    const family = this.#all && !this.#hasNoSamples ? familyOf(facts) : undefined;
    for (const child of facts.elements) if (!family?.members.has(child)) this.addChild(spot, child);
    if (family === undefined) return;
    const prose = this.isProse(family.facts) ? "mixed" : undefined;
    this.#addTable(below(spot, family.facts), family.facts, prose, [nameColumn("name")]);
  }

  /** The column for the element's own text or markup, if it has any. */
  #ownColumn(spot: TablePosition, facts: Facts, markup: Markup | undefined): DraftColumn[] {
    if (markup !== undefined || !isStructure(facts)) return [this.column(facts, spot, markup)];
    if (facts.values === 0) return [];
    if (facts.elements.length === 0) return [this.column(facts, spot)];
    // Some of these elements have text and others have children. `[not(*)]` reads only the former.
    const path = spot.pathOf(spot.steps);
    return [this.column(facts, spot, undefined, `${path === "." ? "self::*" : path}[not(*)]`)];
  }

  addStrayText({ table, steps, pathOf }: TablePosition, facts: Facts): void {
    const path = inside(pathOf(steps), "text()");
    if (!this.#all) {
      table.strays.push({ facts, path });
      return;
    }
    const mapping = { path: `${path}[normalize-space()]`, many: "join", separator: " ", optional: true } as const;
    const wishes = ["stray text", `${facts.localName} stray text`];
    table.columns.push(computedColumn(wishes, mapping, `text among the children of ${facts.name}`));
  }

  addPivot(parent: TablePosition, pivot: Pivot): void {
    const { columns } = parent.table;
    if ("columns" in pivot) {
      for (const { facts, wrap = (path: string) => path } of pivot.columns) {
        const spot = below(parent, facts);
        columns.push(this.column(facts, spot, undefined, wrap(spot.pathOf(spot.steps))));
      }
      return;
    }
    const { items, key, value, values } = pivot;
    const { steps, pathOf } = below(parent, items);
    const mapping = {
      path: pathOf(steps),
      many: "map" as const,
      key,
      ...(value !== "." && { value }),
      ...(values && fullTyping(values).rules),
      ...(fillOf(steps) < 1 && { optional: true }),
    };
    columns.push({ name: "", mapping, values, steps, note: "each name with its value" });
  }

  addPairs(holder: TablePosition, pairs: Pairs): void {
    if (pairs.pivot !== undefined) this.addPivot(holder, pairs.pivot);
    for (const kind of pairs.structures) {
      const key = computedColumn(["key", "entry key"], { path: "preceding-sibling::*[1]" });
      const table = this.#addTable(below(holder, kind), kind, this.#markupReason(kind, holder.table), [key]);
      table.wish = soleLabel(pairs, kind);
    }
  }
}

/** A column with the name of the row's element, for a table whose rows have several names. */
export function nameColumn(wish: string): DraftColumn {
  return computedColumn([wish, "element"], { path: "name()" });
}
