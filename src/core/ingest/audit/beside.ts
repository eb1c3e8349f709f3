// Finds the elements beside the records that no table reads. A unit cannot tell whether an element holds records, as
// they may lie past its end. So it counts by path, and the run sets aside the paths that records turned out to be under.

import { plural, type Warnings } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import type { Path, PathObserver } from "../../xml/index.ts";
import { ATTRIBUTE_PATH, BROKEN, ELEMENT, KIND_MASK, LINK, PATH_SHIFT, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import { advance, completed, type PatternProgress, startPatterns } from "../../xpath/index.ts";
import type { BesideNotes, BesidePattern } from "../plan/params.ts";

const MOST_PATHS = 10_000;
const DEEPEST = 64;

/** A path of the input that is not inside a record, and whether anything reads it. */
interface OutsidePath {
  /** From the root, and no deeper than DEEPEST. */
  readonly text: string;
  readonly parentText: string;
  readonly progress: PatternProgress<BesidePattern>;
  readonly kind: "record" | "group" | "read" | "read-whole" | "unread" | "too-deep";
}

/** Counts the elements outside the records of a unit. It steps over each record at once. */
export class BesideCounter implements PathObserver {
  readonly #decoder: UnitDecoder;
  readonly #document: OutsidePath;
  readonly #outside: (OutsidePath | undefined)[] = [];

  constructor(decoder: UnitDecoder, patterns: readonly BesidePattern[]) {
    this.#decoder = decoder;
    this.#document = { text: "", parentText: "", progress: startPatterns(patterns), kind: "read" };
  }

  describe(path: Path): number {
    this.#outside[path.id] = undefined;
    if (path.parent === undefined || path.kind === ATTRIBUTE_PATH) return 0;
    const parent = path.depth === 1 ? this.#document : this.#outside[path.parent.id];
    if (parent === undefined || parent.kind === "record" || parent.kind === "group") return 0;
    const progress = advance(parent.progress, path, false);
    const text = path.depth > DEEPEST ? parent.text : `${parent.text}/${path.name}`;
    this.#outside[path.id] = { text, parentText: parent.text, progress, kind: this.#roleOf(path, parent, progress) };
    return 0;
  }

  count(): BesideNotes {
    const { tape, firstOwn, endOwn, unit } = this.#decoder;
    const { words } = tape;
    const counts = new Map<OutsidePath, number>();
    let isAfterRecord = unit.context.record > 0;
    let lastRecord = -1;
    for (let token = firstOwn; token < endOwn; token++) {
      const head = words[token * TOKEN_WORDS];
      if (head !== lastRecord) {
        isAfterRecord ||= (head & KIND_MASK) === BROKEN;
        const outside = (head & KIND_MASK) === ELEMENT ? this.#outside[head >> PATH_SHIFT] : undefined;
        if (outside === undefined) continue;
        counts.set(outside, (counts.get(outside) ?? 0) + (isAfterRecord ? 1 : 0));
        if (outside.kind !== "record" && outside.kind !== "group") continue;
        isAfterRecord = true;
        // All the later siblings of a group's first element belong to a group.
        if (outside.kind === "group") token = tape.parent(token);
        else lastRecord = head;
      }
      if (head === lastRecord) token = tape.kernel.call.skipRunFrom(token, endOwn);
      token = words[token * TOKEN_WORDS + LINK];
    }
    const notes: BesideNotes = { holders: [], read: [], unread: [] };
    for (const [{ kind, text, parentText }, count] of counts) {
      if (kind === "record" || kind === "group") notes.holders.push(parentText);
      else if (kind === "read" || kind === "read-whole") notes.read.push(text);
      else if (kind === "unread" && count > 0) notes.unread.push([text, count]);
    }
    return notes;
  }

  #roleOf(path: Path, parent: OutsidePath, progress: PatternProgress<BesidePattern>): OutsidePath["kind"] {
    const { roles, plan } = this.#decoder;
    const { kinds } = roles.byId[path.id];
    if (kinds.length > 0) return kinds.some((kind) => plan.kinds[kind].isGroup) ? "group" : "record";
    if (parent.kind === "read-whole" || completed(progress).some(({ isWhole }) => isWhole)) return "read-whole";
    return progress.matched.length > 0 ? "read" : path.depth > DEEPEST ? "too-deep" : "unread";
  }
}

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));

function addWithAncestors(paths: Set<string>, path: string): void {
  for (let at = path; !paths.has(at) && paths.size < MOST_PATHS; at = parentOf(at)) paths.add(at);
}

/** Adds up the notes of the units. */
export class BesideLedger {
  readonly #holders = new Set([""]);
  readonly #read = new Set([""]);
  readonly #unread = new Map<string, number>();

  add({ holders, read, unread }: BesideNotes): void {
    for (const path of holders) addWithAncestors(this.#holders, path);
    for (const path of read) addWithAncestors(this.#read, path);
    for (const [path, count] of unread) {
      const known = this.#unread.get(path);
      if (known !== undefined || this.#unread.size < MOST_PATHS) this.#unread.set(path, (known ?? 0) + count);
    }
  }

  /** Elements with one of `linkNames` lead to further pages, which is told elsewhere. */
  warnings(linkNames: ReadonlySet<string>): Warnings {
    const texts = [...this.#unread]
      .filter(([path]) => this.#holders.has(parentOf(path)) && !this.#holders.has(path) && !this.#read.has(path))
      .filter(([path]) => !linkNames.has(path.replace(/.*[/:]/, "")))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(
        ([path, count]) =>
          `no table reads ${path} (${plural(count, "element")} beside the records); ignore: [${path}] silences this`,
      );
    return { heading: "paths beside the records are not read", texts };
  }
}
