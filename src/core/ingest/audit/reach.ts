// The reach check. A row reaches its ancestors, and their earlier children that hold no records: its headers. A path that
// would match anything else in the whole document must fail the run, or its value would depend on where the input is cut.
//
//     <r> <h>1</h> <s> <h>2</h> <i/> </s> <i/> <h>3</h> </r>        rows: i
//
// For the second row, h 1 is in reach. h 2 has expired, as it lay in an element that held a record and has ended. h 3 comes
// after the row. So `/r/h[1]` passes, while `//h` and `/r/h` fail.
//
// Each unit checks the matches and rows that it holds. For an ancestor that it shares with other units it leaves a note,
// and the ledger, which sees the notes in order, finds the faults that span a cut.

import { type Place, XmlError } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import { ELEMENT } from "../../xml/kernel/layout.ts";
import {
  type Anchor,
  compileXPath,
  type Evaluator,
  type Expression,
  matchesName,
  type Scope,
  type Use,
} from "../../xpath/index.ts";
import { isIntoNearest, type TableReading } from "../mapping/readings.ts";
import type { ReachNote, Sighting, TopTable } from "../plan/params.ts";
import { lookupHint } from "./lookup-hint.ts";

/** The tokens of a row, from its first to its last. */
export interface RowSpan {
  readonly token: number;
  readonly end: number;
}

/** A reading under one ancestor, with the rows there. */
interface Subject {
  readonly reading: TableReading;
  readonly anchor: number;
  readonly rows: readonly RowSpan[];
}

/** Whether a row at this token would read something expired. Nothing if only an earlier unit can tell. */
type ExpiryTest = (token: number) => boolean | undefined;

/** For `#earlyLoss`: a match that is out of reach after the token `end`, or an element with no rows that ends there. */
interface Passed {
  readonly start: number;
  readonly end: number;
  readonly isLost: boolean;
}

const NEVER = Number.POSITIVE_INFINITY;

const wayOut = (expression: Expression | undefined): string =>
  `a row reaches only what comes before it, but ${lookupHint(expression)}; or make the ancestor the record, and these rows its child table`;

function matchAfterRow({ user, expression }: TableReading, place: Place): XmlError {
  const reason = `${user} would match this, which comes after one of its rows`;
  return new XmlError("out-of-reach", reason, { ...place, hint: wayOut(expression) });
}

function matchInOtherRecord({ user, expression }: TableReading, place: Place): XmlError {
  const reason = `${user} would, for this row, read another record or an element that holds records`;
  return new XmlError("out-of-reach", reason, { ...place, hint: wayOut(expression) });
}

/** How many items of a list pass a test, where those that do come first. */
function countLeading<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the first row that starts after a token. */
const rowAfter = (rows: readonly RowSpan[], token: number): number => countLeading(rows, (row) => row.token <= token);

/** For each candidate, the index of the last one before it that stays in reach longer, or -1: [9, 4, 6] gives [-1, 0, 0]. */
function standInsOf(expiries: readonly number[]): number[] {
  const standIns: number[] = [];
  expiries.forEach((expiry, i) => {
    let before = i - 1;
    while (before >= 0 && expiries[before] <= expiry && expiries[before] !== NEVER) before = standIns[before];
    standIns.push(before);
  });
  return standIns;
}

/** Checks the readings of one top table, unit by unit. */
export class ReachCheck {
  readonly #decoder: UnitDecoder;
  readonly #scope: Scope;
  readonly #top: number;
  readonly #readings: readonly { reading: TableReading; select: Evaluator; selectNearest?: Evaluator }[];
  #rows: readonly RowSpan[] = [];
  #records: readonly RowSpan[] = [];

  constructor(decoder: UnitDecoder, scope: Scope, top: number, { outside }: TopTable) {
    this.#decoder = decoder;
    this.#scope = scope;
    this.#top = top;
    this.#readings = outside.map((reading) => {
      const { steps, namespaces, nearest } = reading;
      const compile = (length: number): Evaluator =>
        compileXPath({ type: "path", from: "context", steps: steps.slice(0, length) }, { namespaces });
      return {
        reading,
        select: compile(steps.length),
        selectNearest: nearest && (nearest.isLostEarly || isIntoNearest(reading)) ? compile(nearest.length) : undefined,
      };
    });
  }

  /**
   * `rows` are all the matches of the table's selector in the unit, and `records` has those of its other variants too.
   * Throws an XmlError, or adds to `notes`.
   */
  check(rows: readonly RowSpan[], notes: ReachNote[], records = rows): void {
    this.#rows = rows;
    this.#records = records;
    this.#readings.forEach(({ reading, select, selectNearest }, index) => {
      for (const [anchor, own] of this.#rowsByAncestor(reading, reading.anchor)) {
        const subject = { reading, anchor, rows: own };
        const find = (evaluate: Evaluator) => evaluate(this.#scope, anchor, 1, 1) as number[];
        const found = find(select);
        const candidates = selectNearest ? find(selectNearest) : found;
        const sightings = reading.nearest
          ? this.#checkNearest(
              subject,
              reading.nearest.isLostEarly
                ? this.#earlyLoss(subject, candidates, found)
                : this.#nearestExpiry(subject, candidates, found),
            )
          : this.#checkAll(subject, found);
        for (const sighting of sightings) notes.push({ ...sighting, top: this.#top, reading: index });
      }
    });
  }

  /** The elements that may be the anchor, each with its rows. One that other units share may have none here. */
  #rowsByAncestor({ namespaces }: TableReading, anchor: Anchor): Map<number, RowSpan[]> {
    const { tape, openAtStart, openAtEnd } = this.#decoder;
    const mayAnchor = (token: number): boolean => {
      const path = tape.path(token);
      if (anchor.type === "root") return path.depth === 0;
      if (anchor.type !== "ancestor" || anchor.test.type !== "name") return true;
      return path.depth > 0 && matchesName(anchor.test, path, namespaces);
    };
    const byAncestor = new Map(
      [...openAtStart, ...openAtEnd].filter(mayAnchor).map((token) => [token, [] as RowSpan[]]),
    );
    let parent = -1;
    let lists: RowSpan[][] = [];
    for (const row of this.#rows) {
      if (tape.parent(row.token) !== parent) {
        parent = tape.parent(row.token);
        lists = [];
        for (let above = row.token, levels = 1; tape.path(above).depth > 0; levels++) {
          above = tape.parent(above);
          if (anchor.type === "up" ? levels !== anchor.levels : !mayAnchor(above)) continue;
          if (!byAncestor.has(above)) byAncestor.set(above, []);
          lists.push(byAncestor.get(above) as RowSpan[]);
        }
      }
      for (const list of lists) list.push(row);
    }
    return byAncestor;
  }

  /** Every match counts: none may come after a row, and no row after a match has expired. */
  #checkAll({ reading, anchor, rows }: Subject, found: readonly number[]): Sighting[] {
    const { side, use } = reading;
    let hasExpired: true | undefined;
    for (const match of found) {
      if (side !== "before" && match > rows[0]?.end) throw matchAfterRow(reading, this.#placeOf(match));
      const expiry = side === "after" ? NEVER : this.#expiry(use, anchor, match);
      if (expiry === NEVER) continue;
      const row = rows[rowAfter(rows, expiry)];
      if (row !== undefined) throw matchInOtherRecord(reading, this.#placeOf(row.token));
      hasExpired = true;
    }
    const match = side === "before" ? undefined : found.find((token) => token >= this.#decoder.firstOwn);
    return this.#sighting(anchor, { exposedRow: rows[0]?.token, match }, hasExpired);
  }

  #checkNearest({ reading, anchor, rows }: Subject, hasExpiredAt: ExpiryTest): Sighting[] {
    const { firstOwn, endOwn } = this.#decoder;
    const { nearest } = reading;
    let exposedRow: number | undefined;
    const checkFrom = (origin: number, row: number): void => {
      const hasExpired = hasExpiredAt(origin);
      if (hasExpired) throw matchInOtherRecord(reading, this.#placeOf(row));
      if (hasExpired === undefined && origin >= firstOwn) exposedRow ??= row;
    };
    const sightings: Sighting[] = [];
    if (nearest?.to === undefined) for (const { token } of rows) checkFrom(token, token);
    else {
      // What counts is how things stood when the ancestor opened. The ledger remembers that for its rows in later units.
      for (const [origin, [first]] of [...this.#rowsByAncestor(reading, nearest.to)].sort(([a], [b]) => a - b)) {
        if (origin <= anchor) continue;
        if (first !== undefined) checkFrom(origin, first.token);
        const earlier = origin < firstOwn ? first?.token : undefined;
        const [sighting] = this.#sighting(origin, { exposedRow: earlier }, hasExpiredAt(origin));
        if (sighting !== undefined) sightings.push({ ...sighting, takesOver: this.#continues(anchor) });
      }
    }
    return [...sightings, ...this.#sighting(anchor, { exposedRow }, hasExpiredAt(endOwn))];
  }

  /**
   * Only the nearest candidate before each row counts: the `s` of `preceding::s[1]/h`, where the matches are the `h`.
   * If it has expired, a row may get an earlier `s` in its stead. That does no harm if neither of them has an `h`.
   */
  #nearestExpiry({ reading, anchor }: Subject, candidates: number[], matches: number[]): ExpiryTest {
    const { tape, firstOwn } = this.#decoder;
    const { nearest } = reading;
    const use = nearest?.isPicked ? "presence" : reading.use;
    const ends = candidates.map((token) => (tape.kind(token) === ELEMENT ? tape.link(token) : token));
    const expiries = candidates.map((token) => this.#expiry(use, anchor, token));
    const standIns = standInsOf(expiries);
    const hasMatch = (i: number): boolean =>
      matches[countLeading(matches, (match) => match < candidates[i])] <= ends[i];
    return (token) => {
      let last = countLeading(candidates, (candidate) => candidate < token) - 1;
      // An ancestor does not precede.
      while (last >= 0 && ends[last] >= token) last--;
      if (last < 0 || token < firstOwn) return undefined;
      for (let i = last; i >= 0 && expiries[last] < token; i = standIns[i]) {
        if (ends[i] >= token) continue;
        if (hasMatch(i)) return true;
        if (expiries[i] >= token) break;
      }
      return ends[last] >= firstOwn ? false : undefined;
    };
  }

  /**
   * In `<s><s><h/><i/></s> | </s>`, the unit after the cut sees an `s` end that seems to have no `h`. So a match that
   * expires before the outermost `s` around it ends counts as expired, until a later `s` that holds no row has ended.
   */
  #earlyLoss({ reading, anchor }: Subject, holders: number[], matches: number[]): ExpiryTest {
    const { tape, firstOwn } = this.#decoder;
    const isHolder = new Set(holders);
    const losses = matches.flatMap((match): Passed[] => {
      let outermost = anchor;
      for (let at = match; at > anchor; at = tape.parent(at)) if (isHolder.has(at)) outermost = at;
      const expiry = this.#expiry(reading.use, anchor, match);
      const end = tape.kind(match) === ELEMENT ? tape.link(match) : match;
      return expiry < tape.link(outermost) ? [{ start: match, end: Math.max(end, expiry), isLost: true }] : [];
    });
    const intact = holders.filter((holder) => !this.#holdsRows(holder));
    const passed = [...losses, ...intact.map((start) => ({ start, end: tape.link(start), isLost: false }))];
    passed.sort((a, b) => a.end - b.end);
    const latest: Passed[] = [];
    for (const [i, each] of passed.entries()) latest.push(latest[i - 1]?.start > each.start ? latest[i - 1] : each);
    return (token) => {
      const nearest: Passed | undefined = latest[countLeading(passed, ({ end }) => end < token) - 1];
      return nearest === undefined || nearest.end < firstOwn || token < firstOwn ? undefined : nearest.isLost;
    };
  }

  /** The token after which a match is out of reach for good, if that is in this unit. */
  #expiry(use: Use, anchor: number, match: number): number {
    const { tape, endOwn } = this.#decoder;
    const around = this.#records[rowAfter(this.#records, match) - 1];
    if (around !== undefined && around.end >= match) return around.end;
    // The text of an element that holds records is never all there.
    if (use !== "presence" && tape.kind(match) <= ELEMENT && this.#holdsRows(match)) return match;
    if (match <= anchor) return NEVER;
    for (let at = tape.kind(match) === ELEMENT ? match : tape.link(match); at > anchor; at = tape.parent(at)) {
      if (this.#holdsRows(at)) return tape.link(at) < endOwn ? tape.link(at) : NEVER;
    }
    return NEVER;
  }

  #holdsRows(element: number): boolean {
    const { tape, openAtStart, unit, roles } = this.#decoder;
    const { depth } = tape.path(element);
    const heldBefore = openAtStart[depth] === element ? (unit.context.ancestors[depth].holds ?? 0) : 0;
    return (
      (heldBefore & roles.bits[this.#top]) !== 0 ||
      this.#records[rowAfter(this.#records, element)]?.token < tape.link(element)
    );
  }

  /** The note for the ledger about an ancestor. There is none if the ancestor lies wholly in this unit. */
  #sighting(ancestor: number, tokens: { exposedRow?: number; match?: number }, hasExpired?: boolean): Sighting[] {
    const { tape, openAtStart, openAtEnd } = this.#decoder;
    const { depth } = tape.path(ancestor);
    if (openAtStart[depth] !== ancestor && openAtEnd[depth] !== ancestor) return [];
    const [exposedRow, match] = [tokens.exposedRow, tokens.match].map((token) =>
      token === undefined ? undefined : this.#placeOf(token),
    );
    return [{ depth, continues: this.#continues(ancestor), exposedRow, match, hasExpired }];
  }

  #continues(ancestor: number): boolean {
    const { openAtStart, unit } = this.#decoder;
    // A comment after the root element still belongs to its document.
    return (openAtStart.length > 1 || unit.context.hasRoot === true) && openAtStart.includes(ancestor);
  }

  #placeOf(token: number): Place {
    const decoder = this.#decoder;
    const index = decoder.origins.indexOf(token);
    return decoder.text.placeAt(index, decoder.positionAt(index));
  }
}

/** Follows the notes of the units in order, and throws at the first that shows a match out of reach. */
export class ReachLedger {
  readonly #tops: readonly TopTable[];
  readonly #states = new Map<string, { hasRow: boolean; hasExpired: boolean }>();

  constructor(tops: readonly TopTable[]) {
    this.#tops = tops;
  }

  add(notes: readonly ReachNote[]): void {
    for (const { top, reading: index, depth, continues, exposedRow, match, hasExpired, takesOver } of notes) {
      const reading = this.#tops[top].outside[index];
      const stateAt = (level: number) => this.#states.get(`${top} ${index} ${level}`);
      const before = continues ? stateAt(depth) : takesOver ? stateAt(0) : undefined;
      if (before?.hasRow && match !== undefined) throw matchAfterRow(reading, match);
      if (before?.hasExpired && exposedRow !== undefined) throw matchInOtherRecord(reading, exposedRow);
      this.#states.set(`${top} ${index} ${depth}`, {
        hasRow: before?.hasRow || exposedRow !== undefined,
        hasExpired: hasExpired ?? before?.hasExpired ?? false,
      });
    }
  }
}
