// Short names for paths. A name is the last step, with only those words of the other steps that tell it from its rivals:
// AccountingSupplierParty/Party/PartyName/Name is supplier_name, where there is a customer_name too.

import { grouped } from "../../base/index.ts";
import type { Facts } from "../profile/facts.ts";
import { wordsOf } from "../profile/name-hints.ts";
import { ATTRIBUTE_MARK, sqlName, VAGUE } from "./names.ts";

type Steps = readonly Facts[];
type Words = readonly string[];

/** Words for a value as such. */
const FILLERS = new Set(["string", "value", "val", "v", "text", "content"]);
const EMPTY_WORDS = new Set([...VAGUE, ...FILLERS, ..."data time nm cd dt tp item li entry list".split(" ")]);
/** A word in so many of the names of structures, and in such a share, is the schema's habit and says nothing. */
const HABIT_COUNT = 7;
const HABIT_SHARE = 1 / 10;
const SHORT = 2;
/** A step that so many of the paths below it need is put before all of them, so that they read as a group. */
const GROUP_SHARE = 1 / 3;

export const singular = (word: string): string => word.replace(/s$/, "");
export const isEmpty = (words: Words): boolean => words.every((word) => EMPTY_WORDS.has(word));

/** A word stays only in the last part that has it. */
export function phrase(parts: readonly Words[]): string {
  const isLater = (word: string, part: number): boolean =>
    parts.some((words, i) => i > part && words.some((other) => singular(other) === singular(word)));
  return sqlName(parts.flatMap((words, i) => words.filter((word) => !isLater(word, i))).join(" "));
}

function without(words: Words, isDropped: (word: string) => boolean): Words {
  const kept = words.filter((word) => !isDropped(word));
  return kept.length > 0 ? kept : words;
}

/** Without the steps that only say their parent's name again, as in `IssueDate/DateString`. */
function withoutEchoes(steps: Steps): Steps {
  return steps.filter(({ name }, i) => {
    const parent = steps[i - 1];
    if (parent?.children.size !== 1 || parent.values > 0 || !parent.children.has(name)) return true;
    return !wordsOf(name).every((word) => FILLERS.has(word) || wordsOf(parent.name).includes(word));
  });
}

/** The last steps, as many as it takes to say something. */
function tailOf(steps: Steps): Steps {
  let length = Math.min(steps.length, steps[steps.length - 1].isAttribute ? 2 : 1);
  while (length < steps.length && isEmpty(steps.slice(-length).flatMap(({ name }) => wordsOf(name)))) length++;
  return steps.slice(-length);
}

/** As few steps as tell a path from its rivals. Of two that do as well, the inner one says more. */
function tellingSteps(steps: Steps, rivals: readonly Steps[]): Facts[] {
  const telling: Facts[] = [];
  let left = rivals.filter((rival) => rival !== steps);
  while (left.length > 0) {
    const sharing = steps
      .slice(0, -1)
      .map(({ name }) => left.filter((rival) => rival.some((step) => step.name === name)));
    const fewest = Math.min(...sharing.map(({ length }) => length));
    if (fewest >= left.length) break;
    const best = sharing.map(({ length }) => length).lastIndexOf(fewest);
    telling.push(steps[best]);
    left = sharing[best];
  }
  return telling;
}

export class Phrases {
  readonly #habits: ReadonlySet<string>;

  /** `structures` are those of the whole draft. */
  constructor(structures: readonly Facts[]) {
    const names = new Set(structures.map(({ localName }) => localName));
    const uses = grouped(
      [...names].flatMap((name) => [...new Set(wordsOf(name))]),
      (word) => word,
    );
    const least = Math.max(HABIT_COUNT, HABIT_SHARE * names.size);
    this.#habits = new Set([...uses].filter(([, { length }]) => length >= least).map(([word]) => word));
  }

  /** The words of a structure's long name that are its own. */
  gist({ name, elements }: Facts): Words {
    const words = wordsOf(name);
    return words.length > SHORT && elements.length > 0 ? without(words, (word) => this.#habits.has(word)) : words;
  }

  /** For each path, its short name and then longer ones. */
  choicesFor(written: readonly Steps[]): string[][] {
    const paths = written.map(withoutEchoes);
    const named = new Map(paths.map((steps) => [steps, new Set(tailOf(steps))]));
    const telling = new Set<Facts>();
    const wordsIn = (steps: Steps): Words[] => steps.map(({ name }) => wordsOf(name));
    for (const rivals of grouped(paths, (steps) => phrase(wordsIn(tailOf(steps)))).values()) {
      for (const steps of rivals) {
        for (const step of tellingSteps(steps, rivals)) {
          named.get(steps)?.add(step);
          telling.add(step);
        }
      }
    }
    const uses = paths.flatMap((steps) => steps.slice(0, -1).map((step) => ({ step, steps })));
    for (const [step, below] of grouped(uses, (use) => use.step)) {
      const needs = below.filter(({ steps }) => named.get(steps)?.has(step)).length;
      const isGroup = needs >= GROUP_SHARE * below.length && this.#tag(step, telling).length <= SHORT;
      if (isGroup) for (const { steps } of below) named.get(steps)?.add(step);
    }
    const namesakes = grouped(written, (steps) =>
      [...steps.slice(0, -1).map(({ name }) => name), steps.at(-1)?.localName].join("/"),
    );
    const haveNamesakes = new Set([...namesakes.values()].filter(({ length }) => length > 1).flat());
    return paths.map((steps, i) => {
      const last = steps[steps.length - 1];
      const way = steps.slice(0, -1).filter((step) => named.get(steps)?.has(step));
      const { parts, dropped } = this.#shortParts(way, telling);
      // A structure that stands in for its echo is shortened as the others are.
      const own = without(wordsOf(last.name), (word) => dropped.has(word) && last !== written[i].at(-1));
      const short = phrase([...parts, own]);
      // Namesakes side by side differ only in how they are written.
      if (haveNamesakes.has(written[i]))
        return [
          short,
          last.isAttribute && !last.name.includes(":") ? short + ATTRIBUTE_MARK : phrase([...parts, [last.name]]),
        ];
      const gists = steps.slice(0, -1).map((step) => this.gist(step));
      const near = gists.map((_, count) => phrase([...parts, ...gists.slice(-1 - count), wordsOf(last.name)]));
      return [short, phrase(wordsIn([...way, last])), ...near, sqlName(written[i].map(({ name }) => name).join(" "))];
    });
  }

  /** Of a telling step, the words that no telling sibling has too. */
  #tag(step: Facts, telling: ReadonlySet<Facts>): Words {
    const siblings = telling.has(step)
      ? (step.parent?.elements ?? []).filter((other) => other !== step && telling.has(other))
      : [];
    const words = this.gist(step);
    const others = siblings.map((other) => this.gist(other)).filter(({ length }) => length > 1);
    return others.reduce((kept, other) => without(kept, (word) => other.includes(word)), words);
  }

  /** A word that an outer step has dropped does not come back with an inner one. */
  #shortParts(way: Steps, telling: ReadonlySet<Facts>): { parts: Words[]; dropped: Set<string> } {
    const dropped = new Set<string>();
    const parts = way.map((step) => {
      const tag = this.#tag(step, telling);
      const words = step.values > 0 ? tag : tag.filter((word) => !dropped.has(word));
      for (const word of wordsOf(step.name)) if (!tag.includes(word)) dropped.add(word);
      return words;
    });
    return { parts, dropped };
  }
}
