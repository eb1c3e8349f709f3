// The task of a thread in an ingest: it turns the records of a unit into rows, sets bad ones aside, and takes notes for
// the audit.

import { Fault, option, XmlError } from "../../base/index.ts";
import { type Result, type Task, type UnitDecoder, withOrigin } from "../../engine/index.ts";
import type { Path, PathObserver } from "../../xml/index.ts";
import { SeenPaths } from "../../xml/index.ts";
import { BROKEN } from "../../xml/kernel/layout.ts";
import type { RecordCheck } from "../../xsd/index.ts";
import { recordCheckOf } from "../../xsd/index.ts";
import { BesideCounter } from "../audit/beside.ts";
import { Drift, hasRoomForUnread, OWN_TEXT } from "../audit/drift.ts";
import { JOINING } from "../audit/joining.ts";
import { PathWatcher } from "../audit/missing.ts";
import { ReachCheck } from "../audit/reach.ts";
import { variantName } from "../mapping/model.ts";
import type { IngestParams, IngestValue, LookupTables, ReachNote, RecordCounts, UnreadPath } from "../plan/params.ts";
import { type Match, MatchFinder } from "./matches.ts";
import { isPlain, recordSpans, writePlainRecords } from "./plain-records.ts";
import { RejectLog, type Surroundings } from "./reject-log.ts";
import { Nesting, RowFault, RowWriter } from "./row-writer.ts";
import { followsClosely, wrappersOf } from "./wrappers.ts";

const MOST_UNREAD_PATHS = 1000;

/** Turns the records of a unit into rows. */
export class Ingester {
  /** One for each plan in `params.watches`, but for the lookups that lie in another file. */
  readonly watchers: readonly (PathWatcher | undefined)[];
  /** Is told the token of each match that has given a row. */
  onRow: ((token: number) => void) | undefined;
  readonly #decoder: UnitDecoder;
  readonly #params: IngestParams;
  readonly #writer: RowWriter;
  readonly #finder: MatchFinder;
  readonly #reach: readonly ReachCheck[];
  readonly #drifts: readonly Drift[];
  readonly #beside: BesideCounter;
  readonly #seen = new SeenPaths();
  /**
   * By top table: whether rows have to be counted for `position()`, as predicates drop matches or `split` multiplies
   * them.
   */
  readonly #countsRows: readonly boolean[];
  /** Whether the name of an input decides which variants read it. */
  readonly #hasFiles: boolean;
  readonly #validate: RecordCheck | undefined;
  // The state of the unit at hand.
  #records: RecordCounts = { read: 0, written: 0, filtered: 0, rejected: 0 };
  readonly #rejects = new RejectLog();
  /** The token of the last reject, and whether it had the parent of the one before and no header after that one. */
  #lastReject = -1;
  #isAmongRejects = false;
  #unread = new Map<number | string, UnreadPath>();
  #rowCounts = new Map<number, number[]>();
  #parent = -1;
  /** By family, for the rows of recursive tables. */
  #nestings: Nesting[] = [];
  /** The top table of each match to which `split` gave no row. */
  #unsplit: number[] = [];

  constructor(params: IngestParams, decoder: UnitDecoder, validate: RecordCheck | undefined) {
    const { tops } = params;
    this.#decoder = decoder;
    this.#params = params;
    this.#writer = new RowWriter(decoder, params);
    this.#finder = new MatchFinder(decoder, tops, this.#writer);
    this.#reach = tops.map((top, kind) => new ReachCheck(decoder, this.#writer.scope, kind, top));
    this.#drifts = tops.map((top, kind) => new Drift(decoder, this.#writer.scope, kind, top));
    this.#countsRows = tops.map(
      ({ table }, kind) => table.split !== undefined || decoder.plan.kinds[kind].isFiltered === true,
    );
    this.#validate = validate;
    this.#hasFiles = tops.some(({ table }) => table.variant?.files !== undefined);
    this.#beside = new BesideCounter(decoder, params.beside);
    this.watchers = params.watches.map((plan) => (plan.file === undefined ? new PathWatcher(plan) : undefined));
    const watching = params.watches.flatMap(({ kind }, i): PathObserver | [] => {
      const watcher = this.watchers[i];
      if (watcher === undefined || kind === undefined) return watcher ?? [];
      return { describe: (path) => (decoder.roles.applyingAt(path).includes(kind) ? watcher.describe(path) : 0) };
    });
    decoder.observe(this.#seen, this.#beside, ...this.#drifts, ...watching);
  }

  run(): Result<IngestValue> {
    const decoder = this.#decoder;
    const { carried } = this.#params;
    this.#writer.clear();
    this.#writer.lookups.open(this.#params.lookupTables, decoder.unit.attachment as LookupTables | undefined);
    this.#records = { read: 0, written: 0, filtered: 0, rejected: 0 };
    this.#rejects.clear();
    this.#lastReject = -1;
    this.#isAmongRejects = false;
    this.#unsplit = [];
    this.#unread = new Map();
    this.#rowCounts = new Map(
      decoder.unit.isFirst ? [] : decoder.openAtStart.map((token, depth) => [token, carried.rowCounts[depth] ?? []]),
    );
    this.#parent = -1;
    this.#nestings = [];
    const reach: ReachNote[] = [];
    let failure: Error | undefined;
    try {
      const kinds = this.#applyingKinds();
      if (!this.#writePlainly(kinds, reach)) this.#writeMatches(kinds, reach);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      failure = error;
    }
    carried.rowCounts = decoder.openAtEnd.map((token, depth) => this.#rowCounts.get(depth === 0 ? 0 : token) ?? []);
    const value: IngestValue = {
      records: this.#records,
      tables: this.#writer.counts(),
      guarded: decoder.kernel.call.guardedCount(),
      reach,
      unread: [...this.#unread.values()],
      beside: this.#beside.count(),
      lookups: this.#writer.lookups.close(),
      watches: this.watchers.map((watcher) => watcher?.note),
      unsplit: this.#params.tops.map((_, kind) => this.#unsplit.filter((each) => each === kind).length),
      reachesLimit: carried.remaining === 0,
      seen: this.#seen.take(),
      nested: this.#drifts.flatMap(({ nested }, kind) => nested.splice(0).map((path) => [kind, path] as const)),
    };
    const rejected = this.#records.rejected === 0 ? [] : [this.#rejects.bytes];
    return { value, buffers: [...this.#writer.outputs(), ...rejected], failure };
  }

  /** The top tables whose `files` take any of the unit's documents. Those of a reject file are from many inputs. */
  #applyingKinds(): readonly number[] {
    const { tape, roles } = this.#decoder;
    const first = roles.applyingAt(tape.path(0));
    if (!this.#hasFiles) return first;
    const lists = new Set([first]);
    for (let token = tape.link(0) + 1; token < tape.count; token = tape.link(token) + 1)
      lists.add(roles.applyingAt(tape.path(token)));
    return lists.size === 1 ? first : [...new Set([...lists].flat())];
  }

  /** Tries the fast path. At a fault it takes all back and gives false, and the general way then reports the fault. */
  #writePlainly(kinds: readonly number[], reach: ReachNote[]): boolean {
    if (this.#validate || this.onRow || this.#decoder.broken.size > 0) return false;
    if (!isPlain(this.#params, this.#decoder, kinds)) return false;
    const { tops, unread } = this.#params;
    const visit = unread === "overlook" ? undefined : this.#visit.bind(this);
    this.#writer.mark();
    try {
      for (const kind of kinds)
        if (tops[kind].outside.length > 0) this.#reach[kind].check(recordSpans(this.#decoder, kind), reach);
      const records = writePlainRecords(this.#decoder, this.#writer, this.#finder, tops, visit);
      this.#records = records ?? this.#records;
      if (records !== undefined) return true;
    } catch (error) {
      if (!(error instanceof Fault || error instanceof XmlError)) throw error;
    }
    this.#writer.rollBack();
    this.#writer.clear();
    this.#unread.clear();
    reach.length = 0;
    return false;
  }

  #writeMatches(kinds: readonly number[], reach: ReachNote[]): void {
    const { tops } = this.#params;
    const { families } = this.#decoder.roles;
    const matches = this.#finder.find();
    const records = new Map<number, Match[]>();
    for (const kind of kinds) {
      if (tops[kind].outside.length === 0) continue;
      const family = families[kind];
      const all = records.get(family) ?? matches.filter((match) => families[match.kind] === family && !match.isNested);
      records.set(family, all);
      this.#reach[kind].check(tops.length === 1 ? all : all.filter((match) => match.kind === kind), reach, all);
    }
    this.#writeAll(matches);
  }

  #visit(kind: number, token: number, end: number): void {
    this.#drifts[kind].visit(token, end, (...found) => this.#noteUnread(kind, ...found));
  }

  /** A record is an outermost match with those of other tables inside it. It is written whole or not at all. */
  #writeAll(matches: readonly Match[]): void {
    const { carried, tops } = this.#params;
    const { failure, endOwn, tape } = this.#decoder;
    for (let first = 0, next = 0; first < matches.length && carried.remaining > 0; first = next) {
      let { end } = matches[first];
      for (next = first + 1; next < matches.length && matches[next].token <= end; next++)
        end = Math.max(end, matches[next].end);
      const { kind, token } = matches[first];
      // The fault may have cut the last group short.
      if (failure && next === matches.length && tops[kind].table.isGroup && tape.link(tape.parent(token)) >= endOwn)
        return;
      this.#writer.mark();
      const { remaining } = carried;
      const unsplit = this.#unsplit.length;
      const outcome = this.#writeRecord(matches, first, next);
      if (typeof outcome === "boolean") this.#records[outcome ? "written" : "filtered"]++;
      else {
        this.#writer.rollBack();
        carried.remaining = remaining;
        this.#unsplit.length = unsplit;
        if (!(outcome instanceof Fault)) throw outcome;
        this.#reject(outcome, token, end);
      }
      this.#records.read++;
    }
  }

  /** Says whether the matches from `first` up to `next` gave a row, or gives what went wrong. */
  #writeRecord(matches: readonly Match[], first: number, next: number): boolean | Error {
    try {
      let isWritten = false;
      for (let i = first; i < next && this.#params.carried.remaining > 0; i++) {
        const outcome = this.#write(matches[i]);
        if (outcome instanceof Fault) return outcome;
        isWritten ||= outcome;
      }
      return isWritten;
    } catch (error) {
      return error as Error;
    }
  }

  #write(match: Match): boolean | Fault {
    const { kind, token, last, place, verdict } = match;
    if (verdict === false) return false;
    if (verdict !== true) {
      if (this.#countsRows[kind]) this.#rowCountsAt(token)[kind]++;
      throw verdict;
    }
    const { carried, tops, unread } = this.#params;
    const { tape } = this.#decoder;
    const parent = tape.parent(token);
    if (parent !== this.#parent) tape.kernel.call.nextEpoch();
    this.#parent = parent;
    const depth = tops[kind].table.isRecursive ? this.#enterRow(match) : 1;
    // A row inside another has been looked through with that one.
    if (unread !== "overlook" && depth === 1) this.#visit(kind, token, match.end);
    const counts = this.#countsRows[kind] ? this.#rowCountsAt(token) : undefined;
    // A row that is rejected keeps its position.
    const before = counts === undefined ? place - 1 : counts[kind]++;
    if (depth === 1) this.#validate?.(token, match.end);
    const rows = this.#writer.tryMatch(tops[kind].table.id, token, last, before, carried.remaining);
    if (rows instanceof Fault) return rows;
    if (counts !== undefined) counts[kind] = before + rows;
    const hasLimit = carried.remaining !== Number.MAX_SAFE_INTEGER;
    if (hasLimit && tops[kind].table.deletesFrom === undefined) carried.remaining -= rows;
    if (rows === 0) this.#unsplit.push(kind);
    else this.onRow?.(token);
    return rows > 0;
  }

  /** Gives the depth of a recursive table's row. */
  #enterRow({ kind, token, end }: Match): number {
    const family = this.#decoder.roles.families[kind];
    this.#nestings[family] ??= new Nesting();
    const depth = this.#nestings[family].depthOf(token, end);
    this.#writer.setDepth(this.#params.tops[kind].table.id, depth);
    return depth;
  }

  #rowCountsAt(match: number): number[] {
    const { tape } = this.#decoder;
    // Records at the top are counted across the documents that they make.
    const parent = tape.path(tape.parent(match)).depth === 0 ? 0 : tape.parent(match);
    const counts = this.#rowCounts.get(parent) ?? [];
    while (counts.length < this.#countsRows.length) counts.push(0);
    this.#rowCounts.set(parent, counts);
    return counts;
  }

  #noteUnread(kind: number, token: number, path: Path, rowDepth: number, part: string): void {
    const { tops, unread } = this.#params;
    const isName = part !== "" && part !== OWN_TEXT;
    const key = isName ? `${kind} ${path.id}${part}` : path.id * tops.length + kind;
    const known = this.#unread.get(key);
    if (known !== undefined) known.count++;
    if (known !== undefined || !hasRoomForUnread(this.#unread.size, MOST_UNREAD_PATHS, part)) return;
    const text = (path.below(rowDepth) + part).replace(/^\//, "");
    const decoder = this.#decoder;
    const variant = variantName(tops[kind].table);
    if (unread === "refuse" && !isName) {
      const subject = variant === undefined ? "no column" : `no column of the variant ${variant}`;
      const hint = `add a column for it, or list it in the mapping: ignore: [${JSON.stringify(text)}]`;
      throw decoder.locate(new Fault("unread-path", `${subject} reads ${text} (${option("strict")})`, { hint }), token);
    }
    const { line, column } = decoder.positionOf(token);
    this.#unread.set(key, {
      table: tops[kind].table.name,
      ...(variant !== undefined && { variant }),
      path: text,
      count: 1,
      file: decoder.unit.name,
      line,
      column,
    });
  }

  #reject(fault: Fault, first: number, last: number): void {
    const decoder = this.#decoder;
    const { origins, text } = decoder;
    const token = fault instanceof RowFault ? Math.min(fault.token, last) : first;
    if (!decoder.plan.setsAside) {
      const error = decoder.locate(fault, token);
      const hint =
        error.hint === undefined ? `${option("rejects", "FILE")} sets bad records aside and goes on` : error.hint;
      throw new XmlError(error.code, error.reason, { ...error, hint });
    }
    this.#records.rejected++;
    const position = decoder.positionAt(Math.min(fault.at ?? origins.indexOf(token), text.end));
    const start = origins.startOf(first);
    const note = {
      code: fault.code,
      reason: fault.message,
      hint: fault.hint,
      position,
      record: decoder.recordAt(token),
      excerpt: this.#params.omitsExcerpts ? undefined : text.excerptAt(position.index),
      surroundings: this.#newSurroundings(first),
      start,
    };
    this.#rejects.add(note, text.bytes(start, origins.endOf(decoder.tape.kind(first) === BROKEN ? first : last)));
  }

  /** Nothing if they are the same as those of the last reject. */
  #newSurroundings(record: number): Surroundings | undefined {
    const decoder = this.#decoder;
    const { tape, paths, roles, unit } = decoder;
    const [previous, wasAmongRejects] = [this.#lastReject, this.#isAmongRejects];
    this.#lastReject = record;
    this.#isAmongRejects = previous >= 0 && followsClosely(decoder, record, previous);
    if (wasAmongRejects && this.#isAmongRejects) return undefined;
    const { doctype } = paths.prologOf(tape.path(record));
    return {
      file: unit.name,
      doctype: this.#hasFiles ? withOrigin(unit.name, doctype) : doctype,
      wrappers: wrappersOf(decoder, record, previous),
      readsHeaders: roles.bits.some((bit) => bit !== 0),
    };
  }
}

export async function createTask(params: IngestParams, decoder: UnitDecoder): Promise<Task<IngestValue>> {
  const ingester = new Ingester(params, decoder, await recordCheckOf(params.schemaFiles, decoder));
  // Nothing past a limit is read.
  const joining = params.carried.remaining === Number.MAX_SAFE_INTEGER ? JOINING : undefined;
  return Object.assign(() => ingester.run(), { joining });
}
