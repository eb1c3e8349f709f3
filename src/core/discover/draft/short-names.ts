// The names and keys in an `--all` draft.
import { utf8Length } from "../../base/index.ts";
import { Identifiers } from "../profile/identifiers.ts";
import { isAcronymId, wordsOf } from "../profile/name-hints.ts";
import { sqlName, uniqueNames, withoutItemStep } from "./names.ts";
import { PathNamer, phrase, saysNothing, singular } from "./phrases.ts";
import { allTables, type DraftColumn, type DraftTable, fillOf } from "./tables.ts";

const ITEM_WORDS = new Set(["item", "li", "entry", "row", "value", "element", "member"]);
/**
 * Names of a key, best first. KEY_WORDS count alone (`id`), and OWN_KEY_WORDS beside the table's name (`order_number`).
 */
const KEY_WORDS = ["id", "uuid", "guid", "identifier", "key", "sku", "accession"];
const OWN_KEY_WORDS = [...KEY_WORDS, "number", "no", "nr", "code", "reference", "ref"];
/** PostgreSQL's limit on a name, in bytes. A child table's link is named `<table>_<key>`, and must fit. */
const LONGEST_LINK = 63;

function nameColumns(table: DraftTable, taken: readonly string[], namer: PathNamer): void {
  const columns = table.columns.filter(({ isLink }) => !isLink);
  const read = columns.filter(({ steps, wishes }) => steps.length > 0 && wishes === undefined);
  const lists = namer.choicesFor(read.map(({ steps }) => withoutItemStep(steps)));
  const choices = new Map(read.map((column, i) => [column, lists[i]]));
  const wishesOf = (column: DraftColumn): string[] => {
    const names = choices.get(column) ?? (column.wishes ?? [column.markup ? "content" : "value", "text"]).map(sqlName);
    const isTaken = (name: string): boolean =>
      taken.includes(name) || (name === "position" && column.facts !== undefined);
    return names.every(isTaken) ? [...names, `${names[0]}_value`] : names;
  };
  for (const [i, name] of uniqueNames(columns.map(wishesOf), taken).entries()) columns[i].name = name;
  const links = table.columns.filter(({ isLink }) => isLink);
  const used = [...taken, ...columns.map(({ name }) => name)];
  for (const [i, name] of uniqueNames(links.map(wishesOf), used).entries()) links[i].name = name;
}

/** The words that a table is named after: usually its element's, but `tags/item` gives `tags`. */
function ownWords({ wish, subject, facts, steps }: DraftTable): string[] {
  const isItem = steps.length > 1 && ITEM_WORDS.has(wordsOf(facts.name).join()) && withoutItemStep(steps) !== steps;
  return wordsOf(wish?.replaceAll(":", " ") ?? (subject ?? (isItem ? steps[steps.length - 2] : facts)).name);
}

function tableChoices(
  table: DraftTable,
  parent: DraftTable | undefined,
  siblings: readonly DraftTable[],
  namer: PathNamer,
): string[] {
  const words = ownWords(table);
  const commonWords = wordsOf(table.facts.name).filter((word) => !namer.rareWords(table.facts).includes(word));
  // The last word says what a row is, however common it is.
  const own = words.filter((word, i) => i === words.length - 1 || !commonWords.includes(word));
  const way = (parent === undefined ? (table.subject ?? table.facts).line : table.steps)
    .slice(0, -1)
    .map((step) => namer.rareWords(step));
  const above = parent === undefined ? [] : [parent.name.split("_").slice(-2)];
  const hasNamesake = siblings.some((other) => other !== table && ownWords(other).join() === words.join());
  const near = way.map((_, i) => phrase([way[way.length - 1 - i], own]));
  const far = [phrase([...above, own]), phrase([...above, ...way.slice(-1), own])];
  // The last resort adds the first column: a `group` inside a `group` may become `group_title`.
  const first = table.columns.find(({ steps }) => steps.length > 0)?.steps[0];
  const byContent = first === undefined ? [] : [phrase([own, wordsOf(first.name)])];
  const choices = [phrase([own]), ...(hasNamesake ? [...near, ...far] : [...far, ...near]), ...byContent];
  return saysNothing(own) && parent !== undefined && !ITEM_WORDS.has(own.join()) ? choices.slice(1) : choices;
}

/** How much the column's name suggests the table's key: 0 is the most, and -1 is not at all. */
function keyRank({ name, steps }: DraftColumn, table: DraftTable): number {
  const own = ownWords(table).map(singular);
  const words = name.split("_").filter((word) => !own.includes(singular(word)));
  const last = steps[steps.length - 1];
  if (words.length !== 1) return -1;
  if (steps.length <= 2 && isAcronymId(last.name)) return KEY_WORDS.length;
  // A bare `id` more than two steps below the row identifies some inner element, and not the row.
  const isOwn = words[0] !== name;
  return isOwn || steps.length <= 2 ? (isOwn ? OWN_KEY_WORDS : KEY_WORDS).indexOf(words[0]) : -1;
}

function isUnique({ facts, steps, mapping }: DraftColumn): boolean {
  if (facts === undefined || steps.length === 0 || mapping.many !== undefined || mapping.path.startsWith(".."))
    return false;
  const mayBeNil = steps.some(({ attributes }) => attributes.some(({ localName }) => localName === "nil"));
  const isAlwaysThere = fillOf(steps) === 1 && facts.values === facts.count && !mayBeNil;
  const isExact = [undefined, "int", "bigint"].includes(mapping.type);
  return (
    isAlwaysThere &&
    isExact &&
    (facts.identifiers.length === 0 ? !!facts.declared?.isId : Identifiers.areUnique(facts.identifiers))
  );
}

function chooseKey(table: DraftTable, links: readonly string[], isChild: boolean): void {
  const fitsLink = (name: string): boolean =>
    utf8Length(`${table.name}_${name}`) <= LONGEST_LINK && !links.includes(`${table.name}_${name}`);
  const ranked = table.columns
    .filter(({ steps }) => steps.length > 0)
    .map((column) => ({ column, rank: keyRank(column, table) }))
    .filter(({ rank }) => rank >= 0)
    .sort((a, b) => a.rank - b.rank);
  const key = ranked.find(({ column }) => isUnique(column))?.column;
  if (key !== undefined) {
    // The key `order_id` of `order` becomes `id`, or the link in its child tables would be `order_order_id`.
    const short = key.name.replace(`${table.name}_`, "");
    const isFree = ![...table.columns, ...table.tables].some(({ name }) => name === short) && !links.includes(short);
    if (isFree && table.tables.length > 0 && key.name.startsWith(`${table.name}_`)) key.name = short;
  }
  const name = key?.name ?? (isChild && table.tables.length > 0 ? table.columns[0].name : undefined);
  if (name !== undefined && fitsLink(name)) table.key = name;
}

/** Level by level, so that the tables nearer the top get the shorter names. `first` is the name of the first. */
export function giveShortNames(tops: readonly DraftTable[], first = ""): void {
  tops[0].name = first;
  const steps = allTables(tops).flatMap((table) => [table, ...table.columns].flatMap((each) => each.steps));
  const namer = new PathNamer(steps.filter(({ elements }) => elements.length > 0));
  const taken = tops.filter(({ name }) => name !== "").map(({ name }) => name.toLowerCase());
  const levels = [tops.map((table) => ({ table, parent: undefined as DraftTable | undefined }))];
  for (const level of levels) {
    const unnamed = level.filter(({ table }) => table.name === "");
    const wishes = unnamed.map(({ table, parent }) => tableChoices(table, parent, parent?.tables ?? tops, namer));
    const names = uniqueNames(wishes, taken);
    for (const [i, name] of names.entries()) unnamed[i].table.name = name;
    taken.push(...names);
    const next = level.flatMap(({ table: parent }) => parent.tables.map((table) => ({ table, parent })));
    if (next.length > 0) levels.push(next);
  }
  const finish = (table: DraftTable, links: readonly string[]): void => {
    nameColumns(table, [...links, ...table.tables.map(({ name }) => name)], namer);
    chooseKey(table, links, links.length > 0);
    const link = `${table.name}_${table.key ?? "key"}`.toLowerCase();
    for (const child of table.tables) finish(child, [...links, link]);
  };
  for (const top of tops) finish(top, []);
}
