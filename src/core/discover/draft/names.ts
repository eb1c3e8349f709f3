// Makes names for tables and columns: valid in SQL, and distinct.
import { utf8Length } from "../../base/index.ts";
import type { Facts } from "../profile/facts.ts";
import { snakeCase } from "../profile/name-hints.ts";
import type { DraftColumn, DraftTable } from "./tables.ts";

/** PostgreSQL cuts names at 63 bytes, and a child table's link adds `_key`. */
const LONGEST = 54;
/** Words that need their parent's name before them: `seller/id` gives `seller_id`. */
export const VAGUE = new Set(
  "id name type value code text date number url href ref key count label amount unit".split(" "),
);
/** PostgreSQL's own columns. */
const RESERVED = ["xmin", "xmax", "cmin", "cmax", "ctid", "tableoid"];

export const ATTRIBUTE_MARK = "_attr";

const fits = (name: string): boolean => utf8Length(name) <= LONGEST;

/** `UnitPrice` gives `unit_price`. A name that is too long loses its first words. */
export function sqlName(text: string): string {
  const words = (snakeCase(text) || "value").split("_").slice(-LONGEST);
  while (words.length > 1 && !fits(words.join("_"))) words.shift();
  const characters = [...words.join("_")].slice(-LONGEST);
  while (!fits(characters.join(""))) characters.shift();
  // SQLite reserves the names that start with `sqlite_`.
  return characters
    .join("")
    .replace(/^\d/, "n$&")
    .replace(/^sqlite_/, "sqlite");
}

/**
 * Drops middle steps until the name fits. The first step tells similar paths apart, and the last says what the value
 * is.
 */
function shortened(steps: readonly string[]): string {
  const kept = [...steps];
  while (kept.length > 2 && !fits(snakeCase(kept.join(" ")))) kept.splice(1, 1);
  return kept.join(" ");
}

/** Names for a path, best first: `seller/address/city` gives `city`, `address_city`, `seller_address_city`. */
export function choicesFor(steps: readonly Facts[]): string[] {
  const last = steps[steps.length - 1];
  const isVague = last.isAttribute || VAGUE.has(snakeCase(last.localName));
  const choices: string[] = [];
  for (let length = isVague && steps.length > 1 ? 2 : 1; length <= steps.length; length++) {
    choices.push(shortened(steps.slice(-length).map(({ localName }) => localName)));
  }
  const asWritten = shortened(steps.map(({ name }) => name));
  return [...choices, asWritten, ...(last.isAttribute ? [asWritten + ATTRIBUTE_MARK] : [])].map(sqlName);
}

/**
 * Picks a distinct name from each list. All lists that want the same name move on to their next choice, and a number is
 * the last resort: [city, home_city] and [city, work_city] give `home_city` and `work_city`.
 */
export function uniqueNames(wishes: readonly (readonly string[])[], unavailable: Iterable<string> = []): string[] {
  const taken = new Set([...RESERVED, ...unavailable]);
  const choices = wishes.map((names) => [...new Set(names)]);
  for (;;) {
    const demand = new Map<string, number>();
    for (const [name] of choices) demand.set(name, (demand.get(name) ?? 0) + 1);
    const rivals = choices.filter((names) => names.length > 1 && (demand.get(names[0]) !== 1 || taken.has(names[0])));
    if (rivals.length === 0) break;
    // `_attr` is added only once no rival has a longer path left to try.
    const withPaths = rivals.filter(([name, next]) => next !== name + ATTRIBUTE_MARK);
    for (const names of withPaths.length > 0 ? withPaths : rivals) names.shift();
  }
  return choices.map(([wish]) => {
    let name = wish;
    for (let number = 2; taken.has(name); number++) name = `${wish}_${number}`;
    taken.add(name);
    return name;
  });
}

/** Drops the last step where it is the repeated, only child of a wrapper: `tags/tag` gives `tags`. */
export function withoutItemStep(steps: readonly Facts[]): readonly Facts[] {
  const item = steps[steps.length - 1];
  return item.repeats && steps.length > 1 && item.parent?.children.size === 1 ? steps.slice(0, -1) : steps;
}

// The names in a draft without `--all`. Users' programs read these columns, so the rules must not change.

export function columnChoices({ facts, steps, wishes }: DraftColumn): string[] {
  if (steps.length > 0) return choicesFor(withoutItemStep(steps));
  const name = wishes?.[0] ?? (facts as Facts).localName;
  return [name, "text", `${name} text`].map(sqlName);
}

/**
 * Names for a child table, best first, without those `wanted` by the parent's columns. The last start with the parent's
 * name.
 */
function tableChoices(table: DraftTable, parent: DraftTable, wanted: ReadonlySet<string>): string[] {
  const steps = withoutItemStep(table.steps);
  const own = choicesFor(steps);
  const choices = [...own, ...choicesFor([parent.facts, ...steps]).slice(0, steps.length + 1)];
  const free = choices.filter((choice) => !wanted.has(choice));
  return free.length > 0 ? free : [`${own[0]}_rows`];
}

/**
 * Names the child tables and all columns. A table's name is unique in the mapping. A column's may not be that of a
 * child table, which is a key beside it in JSON, nor that of a link such as `order_key`.
 */
export function givePlainNames(top: DraftTable): void {
  const families = [{ table: top, ancestors: [] as DraftTable[] }];
  for (const { table, ancestors } of families) {
    for (const child of table.tables) families.push({ table: child, ancestors: [...ancestors, table] });
  }
  const children = families.slice(1);
  const wishes = families.flatMap(({ table: parent }) => {
    const wanted = new Set(parent.columns.map((column) => columnChoices(column)[0]));
    return parent.tables.map((table) => tableChoices(table, parent, wanted));
  });
  for (const [i, name] of uniqueNames(wishes, [top.name.toLowerCase()]).entries()) children[i].table.name = name;
  for (const { table, ancestors } of families) {
    const links = [...ancestors, ...(table.tables.length > 0 ? [table] : [])].map(({ name }) =>
      `${name}_key`.toLowerCase(),
    );
    const names = uniqueNames(table.columns.map(columnChoices), [...links, ...table.tables.map(({ name }) => name)]);
    for (const [i, name] of names.entries()) table.columns[i].name = name;
  }
}
