// What a load learns from the tables that the database had before it.

import type { Warnings } from "../../core/base/index.ts";
import { RunError } from "../../core/base/index.ts";
import type { HeldTable, SinkTable } from "../../core/ingest/index.ts";
import { quoted } from "./database.ts";

/** A draft is planned before the load's transaction. Meanwhile another run may have given its names to other paths. */
export function checkComments(held: readonly HeldTable[], tables: readonly SinkTable[]): void {
  const differs = (ours: { comment?: string }, theirs?: { comment?: string }): boolean =>
    ours.comment !== undefined && theirs !== undefined && ours.comment !== theirs.comment;
  for (const table of tables) {
    const present = held.find(({ name }) => name === table.name);
    const columns = new Map(present?.columns.map((column) => [column.name, column]));
    if (differs(table, present) || table.columns.some((column) => differs(column, columns.get(column.name))))
      throw new RunError("database-busy", `another run has just changed table ${quoted(table.name)}`, "run again");
  }
}

/** The columns that lead the child tables of a table. */
function linksTo(tables: readonly SinkTable[], { name, key, keyIsGenerated, parent }: SinkTable): string[] {
  const inherited = parent === undefined ? [] : tables[parent].key;
  const own = key.slice(inherited.length).map((column) => `${name}${keyIsGenerated ? "" : "_"}${column}`);
  return [...key.slice(0, inherited.length), ...(own.length > 0 ? own : [`${name}_key`])];
}

/**
 * A table outside the mapping is taken for a former child if it is laid out as xmlx does it: the link comes first,
 * has an index, and is no foreign key.
 */
export function formerChildren(held: readonly HeldTable[], tables: readonly SinkTable[]): Warnings {
  const isNamed = (name: string) => (table: { name: string }) => table.name.toLowerCase() === name.toLowerCase();
  const parents = tables.filter(({ name }) => held.some(isNamed(name))).reverse();
  const others = held.filter(({ name, hasForeignKey }) => !hasForeignKey && !tables.some(isNamed(name)));
  const texts = others.flatMap(({ name, columns, indexes }) => {
    const lists = [columns.map((column) => column.name), ...indexes.map((index) => index.columns)];
    const parent = parents.find((table) => {
      const links = linksTo(tables, table);
      const [isFirst, ...areIndexed] = lists.map((names) => links.every((link, place) => names[place] === link));
      return isFirst && areIndexed.includes(true);
    });
    if (parent === undefined) return [];
    return `the table ${name} links to ${parent.name} but is not in the mapping, so its rows go stale and may lose their parents; put it back, or drop it`;
  });
  return { heading: "child tables are not in the mapping", texts };
}
