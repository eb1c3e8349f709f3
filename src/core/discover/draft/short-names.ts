// Short names for paths. A name is the last step, plus only those words of other steps that tell it from its rivals,
// the paths that would get the same name. AccountingSupplierParty/Party/PartyName/Name gives `supplier_name` where
// there is a `customer_name` too.
import { grouped, utf8Length } from "../../base/index.ts";
import type { Facts } from "../profile/facts.ts";
import { isAcronymId, wordsOf } from "../profile/name-hints.ts";
import { Identifiers } from "../profile/value-notes.ts";
import { ATTRIBUTE_MARK, sqlName, uniqueNames, VAGUE, withoutItemStep } from "./names.ts";
import { allTables, type DraftColumn, type DraftTable, fillOf } from "./tables.ts";

type Steps = readonly Facts[];
type Words = readonly string[];

/** Words that only say "this is a value". */
const FILLERS = new Set(["string", "value", "val", "v", "text", "content"]);
const MEANINGLESS_WORDS = new Set([...VAGUE, ...FILLERS, ..."data time nm cd dt tp item li entry list".split(" ")]);
/** A word is common, and left out of long names, if this many and this share of the structures' names have it. */
const COMMON_COUNT = 7;
const COMMON_SHARE = 1 / 10;
/** A name of up to this many words is never shortened. */
const SHORT = 2;
/**
 * If this share of the paths below a step have it in their names, all get it: `billing_city` brings `billing_street`.
 */
const GROUP_SHARE = 1 / 3;

const singular = (word: string): string => word.replace(/s$/, "");
const saysNothing = (words: Words): boolean => words.every((word) => MEANINGLESS_WORDS.has(word));

/** Joins words into a name, keeping only the last use of each: [party], [party, name] gives `party_name`. */
function phrase(parts: readonly Words[]): string {
  const isLater = (word: string, part: number): boolean =>
    parts.some((words, i) => i > part && words.some((other) => singular(other) === singular(word)));
  return sqlName(parts.flatMap((words, i) => words.filter((word) => !isLater(word, i))).join(" "));
}

/** Drops words, unless none would be left. */
function without(words: Words, isDropped: (word: string) => boolean): Words {
  const kept = words.filter((word) => !isDropped(word));
  return kept.length > 0 ? kept : words;
}

/** Drops an only child that adds no word to its parent's name: `IssueDate/DateString` gives `IssueDate`. */
function withoutRestatingSteps(steps: Steps): Steps {
  return steps.filter(({ name }, i) => {
    const parent = steps[i - 1];
    if (parent?.children.size !== 1 || parent.values > 0 || !parent.children.has(name)) return true;
    return !wordsOf(name).every((word) => FILLERS.has(word) || wordsOf(parent.name).includes(word));
  });
}

/** The fewest last steps that mean something: `order/total` gives `total`, but `order/seller/id` gives `seller/id`. */
function tailOf(steps: Steps): Steps {
  let length = Math.min(steps.length, steps[steps.length - 1].isAttribute ? 2 : 1);
  while (length < steps.length && saysNothing(steps.slice(-length).flatMap(({ name }) => wordsOf(name)))) length++;
  return steps.slice(-length);
}

/**
 * Few steps that tell a path from its rivals: `home`, for `home/address/city` against `work/address/city`. In a tie the
 * inner step wins.
 */
function distinguishingSteps(steps: Steps, rivals: readonly Steps[]): Facts[] {
  const distinguishing: Facts[] = [];
  let left = rivals.filter((rival) => rival !== steps);
  while (left.length > 0) {
    const sharing = steps
      .slice(0, -1)
      .map(({ name }) => left.filter((rival) => rival.some((step) => step.name === name)));
    const fewest = Math.min(...sharing.map(({ length }) => length));
    if (fewest >= left.length) break;
    const best = sharing.map(({ length }) => length).lastIndexOf(fewest);
    distinguishing.push(steps[best]);
    left = sharing[best];
  }
  return distinguishing;
}

class PathNamer {
  readonly #commonWords: ReadonlySet<string>;

  /** `structures` are all the elements with children in the draft. Their names show which words are common. */
  constructor(structures: readonly Facts[]) {
    const names = new Set(structures.map(({ localName }) => localName));
    const uses = grouped(
      [...names].flatMap((name) => [...new Set(wordsOf(name))]),
      (word) => word,
    );
    const least = Math.max(COMMON_COUNT, COMMON_SHARE * names.size);
    this.#commonWords = new Set([...uses].filter(([, { length }]) => length >= least).map(([word]) => word));
  }

  /**
   * A structure's long name without the common words: `ApplicableTradeTax` loses `trade` where many names have that.
   */
  rareWords({ name, elements }: Facts): Words {
    const words = wordsOf(name);
    return words.length > SHORT && elements.length > 0 ? without(words, (word) => this.#commonWords.has(word)) : words;
  }

  /** For each path, its names from best to last resort. */
  choicesFor(written: readonly Steps[]): string[][] {
    const paths = written.map(withoutRestatingSteps);
    const named = new Map(paths.map((steps) => [steps, new Set(tailOf(steps))]));
    const distinguishing = new Set<Facts>();
    const wordsIn = (steps: Steps): Words[] => steps.map(({ name }) => wordsOf(name));
    for (const rivals of grouped(paths, (steps) => phrase(wordsIn(tailOf(steps)))).values()) {
      for (const steps of rivals) {
        for (const step of distinguishingSteps(steps, rivals)) {
          named.get(steps)?.add(step);
          distinguishing.add(step);
        }
      }
    }
    const uses = paths.flatMap((steps) => steps.slice(0, -1).map((step) => ({ step, steps })));
    for (const [step, below] of grouped(uses, (use) => use.step)) {
      const needs = below.filter(({ steps }) => named.get(steps)?.has(step)).length;
      const isGroup = needs >= GROUP_SHARE * below.length && this.#ownWords(step, distinguishing).length <= SHORT;
      if (isGroup) for (const { steps } of below) named.get(steps)?.add(step);
    }
    const namesakes = grouped(written, (steps) =>
      [...steps.slice(0, -1).map(({ name }) => name), steps.at(-1)?.localName].join("/"),
    );
    const haveNamesakes = new Set([...namesakes.values()].filter(({ length }) => length > 1).flat());
    return paths.map((steps, i) => {
      const last = steps[steps.length - 1];
      const way = steps.slice(0, -1).filter((step) => named.get(steps)?.has(step));
      const { parts, dropped } = this.#shortParts(way, distinguishing);
      // Where `withoutRestatingSteps` left a structure as the last step, it loses the words that the outer steps lost.
      const own = without(wordsOf(last.name), (word) => dropped.has(word) && last !== written[i].at(-1));
      const short = phrase([...parts, own]);
      // Siblings with one local name differ only by prefix or `@`: `id` and `@id` give `id` and `id_attr`.
      if (haveNamesakes.has(written[i]))
        return [
          short,
          last.isAttribute && !last.name.includes(":") ? short + ATTRIBUTE_MARK : phrase([...parts, [last.name]]),
        ];
      const outerWords = steps.slice(0, -1).map((step) => this.rareWords(step));
      const near = outerWords.map((_, count) =>
        phrase([...parts, ...outerWords.slice(-1 - count), wordsOf(last.name)]),
      );
      return [short, phrase(wordsIn([...way, last])), ...near, sqlName(written[i].map(({ name }) => name).join(" "))];
    });
  }

  /**
   * A step's words less those of a rival sibling: `AccountingSupplierParty` beside `AccountingCustomerParty` gives
   * `supplier`.
   */
  #ownWords(step: Facts, distinguishing: ReadonlySet<Facts>): Words {
    const siblings = distinguishing.has(step)
      ? (step.parent?.elements ?? []).filter((other) => other !== step && distinguishing.has(other))
      : [];
    const words = this.rareWords(step);
    const others = siblings.map((other) => this.rareWords(other)).filter(({ length }) => length > 1);
    return others.reduce((kept, other) => without(kept, (word) => other.includes(word)), words);
  }

  /**
   * The words of each step. One that an outer step dropped stays dropped: after `AccountingSupplierParty`, `Party` adds
   * nothing.
   */
  #shortParts(way: Steps, distinguishing: ReadonlySet<Facts>): { parts: Words[]; dropped: Set<string> } {
    const dropped = new Set<string>();
    const parts = way.map((step) => {
      const ownWords = this.#ownWords(step, distinguishing);
      const words = step.values > 0 ? ownWords : ownWords.filter((word) => !dropped.has(word));
      for (const word of wordsOf(step.name)) if (!ownWords.includes(word)) dropped.add(word);
      return words;
    });
    return { parts, dropped };
  }
}

// The names and keys in an `--all` draft.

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
