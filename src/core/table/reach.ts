// A row reaches its ancestors and their earlier children that hold no records. A path that would match anything else
// must fail the run. Each unit checks what it holds, and leaves notes on the ancestors that it shares with others.
import type { UnitDecoder } from "../cut/decoder.ts";
import { type Place, XmlError } from "../errors/located-error.ts";
import { ELEMENT } from "../kernel/layout.ts";
import type { OwnedReading } from "../mapping/readings.ts";
import { compileXPath, type Evaluator, type Scope } from "../xpath/compile.ts";
import { matchesName } from "../xpath/name-test.ts";
import type { Match } from "./matches.ts";
import type { ReachNote, TopTable } from "./params.ts";

const NEVER = Number.POSITIVE_INFINITY;
const WAY_OUT = "a row reaches only what comes before it: make the ancestor the record, and these rows its child table";

function matchAfterRow({ user }: OwnedReading, place: Place): XmlError {
  return new XmlError("out-of-reach", `${user} would match this, which comes after one of its rows`, {
    ...place,
    hint: WAY_OUT,
  });
}

function matchInOtherRecord({ user }: OwnedReading, place: Place): XmlError {
  const reason = `${user} would, for this row, read another record or an element that holds records`;
  return new XmlError("out-of-reach", reason, { ...place, hint: WAY_OUT });
}

/** Checks the readings of one top table, unit by unit. */
export class ReachCheck {
  readonly #decoder: UnitDecoder;
  readonly #scope: Scope;
  readonly #top: number;
  readonly #readings: readonly { reading: OwnedReading; select: Evaluator }[];
  #rows: readonly Match[] = [];

  constructor(decoder: UnitDecoder, scope: Scope, top: number, { outside }: TopTable) {
    this.#decoder = decoder;
    this.#scope = scope;
    this.#top = top;
    this.#readings = outside.map((reading) => ({
      reading,
      select: compileXPath({ type: "path", from: "context", steps: reading.steps }, { namespaces: reading.namespaces }),
    }));
  }

  /** `rows` are all the matches of the table's token in the unit. Throws an XmlError, or adds to `notes`. */
  check(rows: readonly Match[], notes: ReachNote[]): void {
    const { openAtStart, openAtEnd } = this.#decoder;
    this.#rows = rows;
    this.#readings.forEach(({ reading, select }, index) => {
      const anchors = new Map<number, Match[]>();
      const shared = new Set([...openAtStart, ...openAtEnd]);
      for (const token of shared) if (this.#mayAnchor(reading, token)) anchors.set(token, []);
      this.#listRows(reading, anchors);
      for (const [anchor, own] of anchors) {
        const found = select(this.#scope, anchor, 1, 1) as number[];
        const note = this.#sweep(reading, anchor, own, found, shared.has(anchor));
        if (note !== undefined) notes.push({ ...note, top: this.#top, reading: index });
      }
    });
  }

  #mayAnchor({ anchor, namespaces }: OwnedReading, token: number): boolean {
    const path = this.#decoder.tape.path(token);
    if (anchor.type === "root") return path.depth === 0;
    if (anchor.type !== "ancestor" || anchor.test.type !== "name") return true;
    return path.depth > 0 && matchesName(anchor.test, path, namespaces);
  }

  #listRows(reading: OwnedReading, anchors: Map<number, Match[]>): void {
    const { tape } = this.#decoder;
    let parent = -1;
    let lists: Match[][] = [];
    for (const row of this.#rows) {
      if (tape.parent(row.token) !== parent) {
        parent = tape.parent(row.token);
        lists = [];
        for (
          let above = parent, levels = 1;
          above >= 0;
          above = tape.path(above).depth > 0 ? tape.parent(above) : -1, levels++
        ) {
          if (reading.anchor.type === "up" ? levels !== reading.anchor.levels : !this.#mayAnchor(reading, above))
            continue;
          lists.push(anchors.get(above) ?? (anchors.set(above, []).get(above) as Match[]));
        }
      }
      for (const list of lists) list.push(row);
    }
  }

  /** The index of the first row that starts after a token. */
  #rowAfter(rows: readonly Match[], token: number): number {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (rows[middle].token <= token) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #holdsRows(element: number): boolean {
    const { tape, openAtStart, unit, roles } = this.#decoder;
    const { depth } = tape.path(element);
    const heldBefore = openAtStart[depth] === element ? (unit.context.ancestors[depth].holds ?? 0) : 0;
    return (
      (heldBefore & roles.bits[this.#top]) !== 0 ||
      this.#rows[this.#rowAfter(this.#rows, element)]?.token < tape.link(element)
    );
  }

  /** The token after which a match is out of reach for good. */
  #expiry({ use }: OwnedReading, anchor: number, match: number): number {
    const { tape, endOwn } = this.#decoder;
    const around = this.#rows[this.#rowAfter(this.#rows, match) - 1];
    if (around !== undefined && around.end >= match) return around.end;
    // The text of an element that holds records is never all there.
    if (use !== "presence" && tape.kind(match) <= ELEMENT && this.#holdsRows(match)) return match;
    for (
      let at = tape.kind(match) === ELEMENT ? match : tape.link(match);
      at > anchor && match > anchor;
      at = tape.parent(at)
    ) {
      if (this.#holdsRows(at)) return tape.link(at) < endOwn ? tape.link(at) : NEVER;
    }
    return NEVER;
  }

  #placeOf(token: number): Place {
    const decoder = this.#decoder;
    const index = decoder.origins.indexOf(token);
    return decoder.text.placeAt(index, decoder.positionAt(index));
  }

  #sweep(
    reading: OwnedReading,
    anchor: number,
    rows: readonly Match[],
    found: readonly number[],
    isShared: boolean,
  ): Omit<ReachNote, "top" | "reading"> | undefined {
    const { tape, firstOwn, endOwn, openAtStart, unit } = this.#decoder;
    const { side } = reading;
    const isNearest = reading.nearestAt !== undefined;
    const endOf = (match: number): number => (tape.kind(match) === ELEMENT ? tape.link(match) : match);
    /** Whether a match from this index on ends in the unit, before a row. An ancestor of the row does not precede it. */
    const precedes = (from: number, row: Match | undefined): boolean => {
      for (let i = from; isNearest && row !== undefined && found[i] < row.token; i++)
        if (endOf(found[i]) >= firstOwn && endOf(found[i]) < row.token) return true;
      return false;
    };
    let hasExpired: boolean | undefined;
    found.forEach((match, i) => {
      if (side !== "before" && match > rows[0]?.end) throw matchAfterRow(reading, this.#placeOf(match));
      if (
        side === "after" ||
        (isNearest && found[i + 1] < firstOwn && endOf(found[i + 1]) < firstOwn && endOf(match) < firstOwn)
      )
        return;
      const expiry = this.#expiry(reading, anchor, match);
      const row = rows[this.#rowAfter(rows, expiry)];
      if (row !== undefined && !precedes(i + 1, row)) throw matchInOtherRecord(reading, this.#placeOf(row.token));
      if (expiry !== NEVER) hasExpired = true;
      else if (isNearest && endOf(match) >= firstOwn && endOf(match) < endOwn) hasExpired = false;
    });
    if (!isShared) return undefined;
    const { depth } = tape.path(anchor);
    const firstMatch = found.find((match) => match >= firstOwn);
    return {
      depth,
      // A comment after the root element still belongs to its document.
      continues: (openAtStart.length > 1 || unit.context.hasRoot === true) && openAtStart[depth] === anchor,
      row: rows.length === 0 ? undefined : this.#placeOf(rows[0].token),
      rowNeedsEarlier: side !== "after" && !precedes(0, rows[0]),
      match: firstMatch === undefined || side === "before" ? undefined : this.#placeOf(firstMatch),
      hasExpired,
    };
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
    for (const { top, reading: index, depth, continues, row, rowNeedsEarlier, match, hasExpired } of notes) {
      const reading = this.#tops[top].outside[index];
      const key = `${top} ${index} ${depth}`;
      const before = (continues && this.#states.get(key)) || { hasRow: false, hasExpired: false };
      if (before.hasRow && match !== undefined) throw matchAfterRow(reading, match);
      if (before.hasExpired && row !== undefined && rowNeedsEarlier) throw matchInOtherRecord(reading, row);
      this.#states.set(key, {
        hasRow: before.hasRow || row !== undefined,
        hasExpired: hasExpired ?? before.hasExpired,
      });
    }
  }
}
