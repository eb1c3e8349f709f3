// Short names for paths. A name is the last step, plus only those words of other steps that tell it from its rivals,
// the paths that would get the same name. AccountingSupplierParty/Party/PartyName/Name gives `supplier_name` where
// there is a `customer_name` too.

import { grouped } from "../../base/index.ts";
import type { Facts } from "../profile/facts.ts";
import { wordsOf } from "../profile/name-hints.ts";
import { ATTRIBUTE_MARK, sqlName, VAGUE } from "./names.ts";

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

export const singular = (word: string): string => word.replace(/s$/, "");
export const saysNothing = (words: Words): boolean => words.every((word) => MEANINGLESS_WORDS.has(word));

/** Joins words into a name, keeping only the last use of each: [party], [party, name] gives `party_name`. */
export function phrase(parts: readonly Words[]): string {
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

export class PathNamer {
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
