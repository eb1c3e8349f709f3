// The names in a draft without `--all`. Users' programs read these columns, so the rules must not change.
import type { Facts } from "../profile/facts.ts";
import { choicesFor, sqlName, uniqueNames, withoutItemStep } from "./names.ts";
import type { DraftColumn, DraftTable } from "./tables.ts";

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
