// Finds the matches of the top tables' selectors in a unit, with their positions, and applies their predicates.

import { Fault } from "../../base/index.ts";
import { type Broken, compileSelector, type SelectorTest, type UnitDecoder } from "../../engine/index.ts";
import { BROKEN, ELEMENT, KIND_MASK, LINK, PATH_SHIFT, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import { type Expression, subexpressions } from "../../xpath/index.ts";
import type { TopTable } from "../plan/params.ts";
import type { RowWriter } from "./row-writer.ts";

export interface Match {
  /** The index of its table among the top ones. */
  readonly kind: number;
  /** Its element on the tape, or the first of a group. */
  readonly token: number;
  /** The last element of a group, and otherwise the same as `token`. */
  last: number;
  /** The token that ends `last`. */
  end: number;
  /** Its position among the matches under its parent, from 1. */
  readonly place: number;
  /** It lies inside another match of the same table. */
  readonly isNested?: boolean;
  /** Whether it passed the predicates, or the fault that kept them from telling. */
  verdict: boolean | Error;
}

function dependsOnRow(expression: Expression): boolean {
  if (expression.type === "variable") return true;
  if (expression.type === "call" && ["current", "lookup", "offset"].includes(expression.name)) return true;
  return subexpressions(expression).some(dependsOnRow);
}

export class MatchFinder {
  readonly #decoder: UnitDecoder;
  readonly #tops: readonly TopTable[];
  readonly #writer: RowWriter;
  readonly #takesNested: boolean;
  /** For each table that has predicates. */
  readonly #filters: readonly (SelectorTest | undefined)[];
  /** By depth, how many children the open element has had for each counter of the plan. */
  #counts: (number[] | undefined)[] = [];
  /** For each kind, whether its predicates ask only about the elements around a match, as in `/feed[@v = 2]/item`. */
  readonly #judgesAncestors: readonly boolean[];

  /** If it `takesNested`, it does not stop at the outermost matches. */
  constructor(decoder: UnitDecoder, tops: readonly TopTable[], writer: RowWriter, takesNested = false) {
    this.#takesNested = takesNested;
    this.#decoder = decoder;
    this.#tops = tops;
    this.#writer = writer;
    this.#judgesAncestors = tops.map(({ table: { selector } }) =>
      selector.every(({ steps }) =>
        steps.every(({ predicates }, i) =>
          i === steps.length - 1 ? predicates.length === 0 : !predicates.some(dependsOnRow),
        ),
      ),
    );
    const positionOf = (element: number, counter: number): number =>
      this.#counts[decoder.tape.path(element).depth - 1]?.[counter] ?? 1;
    this.#filters = tops.map(({ table, counters }, kind) =>
      decoder.plan.kinds[kind].isFiltered ? compileSelector(table.selector, counters, positionOf, true) : undefined,
    );
  }

  /** In document order. A match of one table may lie inside a match of another. */
  find(): Match[] {
    const { tape, roles, firstOwn, endOwn, unit, broken } = this.#decoder;
    const matches: Match[] = [];
    const groups: (Match | undefined)[] = [];
    const hasGroups = this.#tops.some(({ table }) => table.isGroup);
    const counts = unit.context.ancestors.map((ancestor) => ancestor.counts?.slice());
    this.#counts = counts;
    /** The kinds that are not ruled out for the latest siblings of one path. */
    let open = { parent: -1, head: -1, kinds: [] as readonly number[] };
    const nests = this.#tops.map(({ table }) => this.#takesNested || table.isRecursive === true);
    const mayNest = nests.includes(true);
    const { families } = roles;
    /** The token that ends the last record of a recursive table, by its family. */
    const recursesUntil: number[] = [];
    const count = (depth: number, counter: number): number => {
      counts[depth] ??= [];
      counts[depth][counter] = (counts[depth][counter] ?? 0) + 1;
      return counts[depth][counter];
    };
    for (let token = firstOwn; token < endOwn; token++) {
      // A predicate that calls `parse-xml()` may move the tape.
      const { words } = tape;
      const head = words[token * TOKEN_WORDS];
      if ((head & KIND_MASK) === BROKEN) {
        const { counters, fault } = broken.get(token) as Broken;
        const [place] = counters.map((counter) => count(tape.path(token).depth, counter));
        matches.push({ kind: counters[0], token, last: token, end: token, place, verdict: fault });
      }
      if ((head & KIND_MASK) !== ELEMENT) continue;
      const { kinds: named, counters, within, nested } = roles.byId[head >> PATH_SHIFT];
      const { depth } = tape.paths[head >> PATH_SHIFT];
      const end = words[token * TOKEN_WORDS + LINK];
      counts[depth] = undefined;
      for (let i = 0; i < counters.length; i++) count(depth - 1, counters[i]);
      if (named.length > 1 && (open.head !== head || open.parent !== tape.parent(token)))
        open = { parent: tape.parent(token), head, kinds: this.#notRuledOut(named, token) };
      const kinds = named.length > 1 ? open.kinds : named;
      for (let i = 0, taken = -1; i < kinds.length; i++) {
        const kind = kinds[i];
        if (families[kind] === taken) continue;
        if (hasGroups && (groups[kind]?.end ?? -1) >= token && tape.path((groups[kind] as Match).token).depth < depth)
          continue;
        const verdict = this.judge(kind, token);
        if (nests[kind] || verdict !== false) recursesUntil[families[kind]] = nests[kind] ? end : -1;
        if (verdict !== false) taken = families[kind];
        // Of the variants that turn a record down, only the last has to be listed.
        else if (families[kinds[i + 1]] === families[kind] && !this.#tops[kind].judgesOutside) continue;
        const match = { kind, token, last: token, end, place: counts[depth - 1]?.[kind] ?? 1, verdict };
        if (!this.#tops[kind].table.isGroup) matches.push(match);
        else if (this.#startGroup(match, groups)) matches.push(match);
      }
      if (!mayNest) {
        if (within.length === this.#tops.length) token = end;
        continue;
      }
      for (let i = 0, taken = -1; i < nested.length; i++) {
        const kind = nested[i];
        if (!nests[kind] || !(token < recursesUntil[families[kind]])) continue;
        const place = count(depth - 1, kind);
        if (families[kind] === taken) continue;
        const verdict = this.judge(kind, token);
        if (verdict !== false) taken = families[kind];
        matches.push({ kind, token, last: token, end, place, verdict, isNested: true });
      }
    }
    for (const group of groups) if (group !== undefined) this.#endGroup(group, Number.POSITIVE_INFINITY);
    return matches;
  }

  /** Leaves out the variants that the ancestors of an element turn down, as long as a later one is left to tell. */
  #notRuledOut(kinds: readonly number[], token: number): number[] {
    const { families } = this.#decoder.roles;
    return kinds.filter((kind, i) => {
      const mayGo = families[kinds[i + 1]] === families[kind] && this.#judgesAncestors[kind];
      return (
        !mayGo ||
        this.#tops[kind].judgesOutside ||
        this.#tops[kind].table.isRecursive ||
        this.judge(kind, token) !== false
      );
    });
  }

  /** Until it is ended, a group reaches to the end of its parent. Says whether the match is to be listed. */
  #startGroup(match: Match, groups: (Match | undefined)[]): boolean {
    const { tape } = this.#decoder;
    const open = groups[match.kind];
    if (match.verdict === false) return open === undefined || open.end < match.token;
    if (open !== undefined) this.#endGroup(open, match.token);
    match.end = tape.link(tape.parent(match.token));
    groups[match.kind] = match;
    if (tape.path(match.token).depth > 1) return true;
    const fault = new Fault("bad-group", "this element is the root of its document, so it has no siblings", {
      hint: "wrap the list in one element",
    });
    match.verdict = this.#writer.blame(fault, "group", match.token) as Error;
    return true;
  }

  #endGroup(group: Match, next: number): void {
    group.last = this.#writer.cursor.lastOfGroup(group.token, (element) => element >= next);
    group.end = this.#decoder.tape.link(group.last);
  }

  /** The first of some variants that does not turn an element down, or else the last. */
  firstNotRefusing(kinds: readonly number[], token: number): number {
    const last = kinds.length - 1;
    for (let i = 0; ; ) {
      if (i === last) return kinds[i];
      const kind = kinds[i];
      const refusals = this.#writer.countRefusals(this.#tops[kind].table.id, token);
      if (refusals === 0 && this.judge(kind, token) !== false) return kind;
      do i++;
      while (i < last && kinds[i] < kind + refusals);
    }
  }

  /** What the predicates make of a match. Only `find` knows the positions that they may ask for. */
  judge(kind: number, token: number): boolean | Error {
    const filter = this.#filters[kind];
    if (filter === undefined) return true;
    const verdict = this.#writer.judge(this.#tops[kind].table.id, token);
    if (verdict !== undefined) return verdict;
    this.#writer.scope.current = token;
    try {
      return filter(this.#writer.scope, token);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return this.#writer.blame(error, "rows", token) as Error;
    }
  }
}
