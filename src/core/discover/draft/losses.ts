// Finds what the columns of an `--all` draft would silently drop: content under xsi:nil, preserved blanks, a date's
// offset.

import { grouped } from "../../base/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { KEEPS_SPACE, KEPT_BLANKS, LOOSE_BLANKS, NIL_WITH_CHILDREN, NIL_WITH_TEXT } from "../profile/study.ts";
import { familyOf } from "./shapes.ts";
import { PickedPath } from "./steps.ts";
import { allTables, type DraftColumn, type DraftTable } from "./tables.ts";

function pathWarnings(facts: Facts, columns: readonly DraftColumn[]): string[] {
  const { marks, path } = facts;
  const isMarkup = columns.some(({ markup }) => markup !== undefined);
  const warnings: string[] = [];
  if (marks & (isMarkup ? NIL_WITH_TEXT | NIL_WITH_CHILDREN : NIL_WITH_TEXT))
    warnings.push(`${path} has content despite xsi:nil, which gives null; string() around its path keeps the text`);
  if (isMarkup || !(marks & (facts.isMixed ? KEEPS_SPACE : KEPT_BLANKS))) return warnings;
  const isText = columns.length > 0 && columns.every(({ mapping }) => mapping.type === undefined);
  // `trim: false` holds for the whole column, so it is set only if no value has blanks outside xml:space.
  if (isText && !facts.isMixed && !(marks & LOOSE_BLANKS)) for (const { mapping } of columns) mapping.trim = false;
  else warnings.push(`${path} has blanks under xml:space, which are left out; a string with trim: false keeps them`);
  return warnings;
}

function offsetWarnings({ name: table, columns }: DraftTable): string[] {
  return columns
    .filter(({ mapping, facts, values = facts }) => mapping.type === "date" && values?.notes.hasZonedDay)
    .map(({ name }) => `the dates in ${table}.${name} have an offset, which is left out; type: string keeps it`);
}

/** `roots` are the elements that the tables read whole. Changes the columns that can keep more, and warns of the rest. */
export function preventLosses(tops: readonly DraftTable[], roots: readonly Facts[]): string[] {
  const tables = allTables(tops);
  const readers = grouped(
    tables.flatMap(({ columns }) => columns),
    ({ facts }) => facts,
  );
  // A family's table reads a merged copy of its members' paths, so the copy is checked in their place.
  const families = tables.map(({ facts }) => facts).filter((facts) => facts instanceof PickedPath);
  const members = new Set(families.flatMap(({ parent }) => [...((parent && familyOf(parent)?.members) ?? [])]));
  const isOpened = (facts: Facts): boolean => !members.has(facts) && !readers.get(facts)?.some(({ markup }) => markup);
  const paths = [...roots, ...families]
    .flatMap((root) => [root, ...(isOpened(root) ? pathsBelow(root, isOpened) : [])])
    .filter((facts) => facts.marks !== 0 && !members.has(facts));
  return [
    ...paths.flatMap((facts) => pathWarnings(facts, readers.get(facts) ?? [])),
    ...tables.flatMap(offsetWarnings),
  ];
}
