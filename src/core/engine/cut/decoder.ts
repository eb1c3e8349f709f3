import { type ByteSource, Fault, utf8Text, type XmlError } from "../../base/index.ts";
import {
  encodingNamed,
  type InputRules,
  loadWindow,
  type PathObserver,
  type Position,
  type Repair,
  type ScanMode,
  Scanner,
  type SourceText,
  truncation,
  UTF_8,
} from "../../xml/index.ts";
import { BROKEN, ELEMENT, ELEMENT_END, KIND_MASK, LINK, PATH_SHIFT, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import { type Context, type Cut, contextAtStart, enterContext, prologOf, type Stride } from "./context.ts";
import { type CutPlan, counterCount, Roles } from "./plan.ts";
import { type Guess, readShare } from "./shares.ts";
import type { Span, Unit } from "./units.ts";

/** A malformed record that was set aside. */
export interface Broken {
  readonly fault: Fault;
  /** The plan's counters that count it. The first is the number of its kind. */
  readonly counters: readonly number[];
}

/** Faults of the input as a whole, for which no record is to blame. */
const NEVER_SET_ASIDE = new Set(["entity-growth", "out-of-memory"]);

/**
 * Puts a unit on the tape: first its ancestors and their headers, then its own tokens, then an end for each element
 * that is still open. So the tape is a row of whole documents, which lack only what other units hold.
 */
export class UnitDecoder {
  readonly #scanner = new Scanner();
  readonly tape = this.#scanner.tape;
  /** For a task that has the kernel write its result. */
  readonly kernel = this.#scanner.kernel;
  readonly paths = this.#scanner.table;
  /** The unit as UTF-8, and the way from a token to its index there. */
  readonly text: SourceText = this.#scanner.window;
  readonly origins = this.#scanner.origins;
  readonly plan: CutPlan;
  readonly rules: InputRules;
  readonly roles: Roles;
  unit = {} as Unit;
  /** The unit's own tokens, without those of its context, are from `firstOwn` up to but not including `endOwn`. */
  firstOwn = 0;
  endOwn = 0;
  /** By depth, the tokens of the document and the elements that are open where the unit starts, and where it ends. */
  openAtStart: number[] = [];
  openAtEnd: number[] = [];
  /** Where the unit is malformed. Its own tokens end before that, and before any record that is not whole. */
  failure: XmlError | undefined;
  /** The records that were set aside, by the index of the BROKEN token that stands for each. */
  readonly broken = new Map<number, Broken>();
  #records: number[] | undefined;
  #position = {} as Position;

  constructor(plan: CutPlan, rules: InputRules) {
    this.plan = plan;
    this.rules = rules;
    this.roles = new Roles(plan, this.#scanner);
    this.observe(this.roles);
  }

  /** Has to be called before the first unit, since an observer is told of each path only once. */
  observe(...observers: PathObserver[]): void {
    this.paths.observers.push(...observers);
  }

  /** What `lenient` mended in the unit. */
  get repairs(): readonly Repair[] {
    return this.#scanner.repairs;
  }

  /** How many bytes `lenient` passed over before the XML declaration. */
  get preambleLength(): number {
    return this.#scanner.preamble.length;
  }

  decode(unit: Unit): void {
    const { window } = this.#scanner;
    this.unit = unit;
    this.#position = unit.first;
    const encoding = encodingNamed(unit.context.encoding) ?? window.encoding;
    window.open(unit.name, this.rules, { position: unit.first, encoding });
    window.setStretch(unit.bytes, unit.raw);
    const fault = this.#tokenize(unit.context, unit.spans);
    const wasInRecord = fault !== undefined && this.#dropOpenRecord();
    this.#closeTape();
    if (fault === undefined) return;
    this.failure = window.explain(fault, wasInRecord ? unit.context.record + this.records.length + 1 : undefined);
  }

  /** Decodes all of a small input as one unit, with no skim. Gives false unless it is UTF-8 with no fault or repair. */
  decodeWhole(name: string | undefined, xml: string | Uint8Array, attachment?: unknown): boolean {
    const scanner = this.#scanner;
    const { window } = scanner;
    const { maxRecord, maxBytes = maxRecord } = this.rules;
    if (xml.length > Math.min(maxRecord, maxBytes)) return false;
    loadWindow(scanner, xml, this.rules, name);
    if (window.end > maxRecord) return false;
    const context = contextAtStart(UTF_8.name);
    if (window.encoding !== UTF_8 || this.#tokenize(context, [], {}) !== undefined) return false;
    if (!scanner.mayEndHere || this.repairs.length > 0 || !this.origins.isEmpty) return false;
    this.#closeTape();
    this.settle({ first: window.first, context }, { name, attachment }, true);
    return true;
  }

  /** Reads the unit of a guess that has this number. Its lines and columns count from its own start, until `settle`. */
  readGuessed(guess: Guess, number: number, bytes: ByteSource): ReturnType<typeof readShare> {
    const { window } = this.#scanner;
    const { index, offset } = guess.from.first;
    const ahead = number * guess.shareSize - guess.landmark.lead;
    const position = { index: index + ahead, offset: offset + ahead, line: 1, column: 1 };
    window.open(guess.label.name, this.rules, { position, encoding: UTF_8 });
    return readShare(window, bytes, guess);
  }

  /** Decodes and measures what `readGuessed` read. Gives nothing for a fault, a repair, or a new ancestor or header. */
  decodeGuessed({ from: { context } }: Guess): Stride | undefined {
    const { window } = this.#scanner;
    const { first, end } = window;
    if (end - first.index > this.rules.maxRecord) return undefined;
    if (this.#tokenize(context) !== undefined || this.repairs.length > 0) return undefined;
    this.#closeTape();
    if (this.openAtEnd.at(-1) !== this.openAtStart.at(-1)) return undefined;
    const counted = this.#countRecords(context.ancestors[context.ancestors.length - 1].holds ?? 0);
    const { offset, line, column } = window.positionAt(end);
    return counted && { start: first.offset, end: offset, lineEnds: line - 1, characters: column - 1, ...counted };
  }

  /** Tells a unit that was decoded without the skim where it starts. It is then as if `decode` had been given it. */
  settle({ first, context }: Cut, { name, attachment }: Guess["label"], isFirst: boolean): void {
    const { window } = this.#scanner;
    window.first = this.#position = first;
    // Spelled out, since `...label` would take a fifth of the time of a small message.
    this.unit = { name, attachment, isFirst, first, context, bytes: window.bytes(first.index, window.end) };
  }

  /**
   * Counts the unit's records and top-level elements as the skim would. Gives nothing where the skim would change the
   * context in another way: at a header, or at a kind of record that the parent has not had yet (`holds`).
   */
  #countRecords(holds: number): Pick<Stride, "records" | "counts"> | undefined {
    const { words } = this.tape;
    const { call } = this.kernel;
    const { hasEntities } = this.origins;
    const roles = this.roles.byId;
    const counts = new Array<number>(counterCount(this.plan)).fill(0);
    let records = 0;
    // A plan that counts nothing has no records, and so no headers.
    if (counts.length === 0) return { records, counts };
    for (let token = this.firstOwn, depth = 0; token < this.endOwn; token++) {
      const head = words[token * TOKEN_WORDS];
      if ((head & KIND_MASK) === ELEMENT_END) depth--;
      if ((head & KIND_MASK) !== ELEMENT) continue;
      const { kinds, bits, need, counters } = roles[head >> PATH_SHIFT];
      const isRecord = kinds.length > 0;
      const isKept = need !== undefined && (!isRecord || need.isCounted || (need.kinds & ~bits) !== 0);
      if (isKept || (bits & ~holds) !== 0 || (isRecord && this.origins.isFromEntity(token))) return undefined;
      const isRun = isRecord && !hasEntities;
      if (isRun) token = call.skipRunFrom(token, this.endOwn);
      const length = isRun ? call.runLength() : 1;
      if (depth === 0) for (let i = 0; i < counters.length; i++) counts[counters[i]] += length;
      if (isRecord) {
        records += length;
        token = words[token * TOKEN_WORDS + LINK];
      } else depth++;
    }
    return { records, counts };
  }

  #tokenize(context: Context, spans: Unit["spans"] = [], mode: ScanMode = { isDecoded: true }): Fault | undefined {
    const scanner = this.#scanner;
    this.failure = undefined;
    this.#records = undefined;
    this.broken.clear();
    scanner.begin(this.rules, mode, prologOf(context));
    [this.firstOwn, this.openAtStart] = [1, [0]];
    try {
      enterContext(scanner, context);
      [this.firstOwn, this.openAtStart] = [this.kernel.call.tokenCount(), this.#openTokens()];
      this.#scanSettingAside(spans);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return error;
    }
    const { window, index } = scanner;
    return index < window.end ? truncation(window.bytes(index, window.end), 0, undefined, window.end) : undefined;
  }

  #closeTape(): void {
    const { call } = this.kernel;
    [this.endOwn, this.openAtEnd] = [call.tokenCount(), this.#openTokens()];
    call.closeAll(this.text.base + this.#scanner.index);
    this.tape.refresh();
  }

  /** The tokens of the outermost records of any kind, and of those that are broken. */
  get records(): readonly number[] {
    if (this.#records !== undefined) return this.#records;
    const records: number[] = [];
    const { words } = this.tape;
    const roles = this.roles.byId;
    for (let token = this.firstOwn; token < this.endOwn; token++) {
      const head = words[token * TOKEN_WORDS];
      const kind = head & KIND_MASK;
      if (kind === BROKEN) records.push(token);
      if (kind !== ELEMENT || roles[head >> PATH_SHIFT].kinds.length === 0) continue;
      records.push(token);
      token = words[token * TOKEN_WORDS + LINK];
    }
    this.#records = records;
    return records;
  }

  /** The number, from 1, of the record that a token is in or after. */
  recordAt(token: number): number {
    const { records } = this;
    let [low, high] = [0, records.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (records[middle] <= token) low = middle + 1;
      else high = middle;
    }
    return this.unit.context.record + low;
  }

  /** Counts lines on from the last call, so it is quick when the indexes come in order. */
  positionAt(index: number): Position {
    this.#position = this.#scanner.window.positionAt(
      index,
      index >= this.#position.index ? this.#position : this.unit.first,
    );
    return this.#position;
  }

  /** Where the element of a token starts. */
  positionOf(token: number): Position {
    return this.positionAt(this.origins.indexOf(token));
  }

  /** A fault as an error at a token, unless the fault has its own index. */
  locate(fault: Fault, token: number): XmlError {
    const at = fault.at ?? this.#scanner.origins.indexOf(token);
    const placed = new Fault(fault.code, fault.message, { hint: fault.hint, at });
    return this.#scanner.window.locate(placed, this.recordAt(token) || undefined, this.positionAt(at));
  }

  #openTokens(): number[] {
    const { call } = this.#scanner.kernel;
    const tokens: number[] = [];
    for (let depth = 0, last = call.depth(); depth <= last; depth++) tokens.push(call.openToken(depth));
    return tokens;
  }

  /** A fault inside a span turns that record into one BROKEN token, and the scan goes on after it. */
  #scanSettingAside(spans: readonly Span[]): void {
    const scanner = this.#scanner;
    for (let span = 0; ; ) {
      try {
        scanner.scanToCut();
        return;
      } catch (error) {
        while (span < spans.length && spans[span][1] <= scanner.index) span++;
        const [start, end, counters] = spans[span] ?? [Number.POSITIVE_INFINITY];
        if (!(error instanceof Fault) || NEVER_SET_ASIDE.has(error.code) || start > scanner.index) throw error;
        const { call } = scanner.kernel;
        this.#dropOpenRecord(start);
        this.broken.set(call.tokenCount(), { fault: error, counters });
        call.addToken(BROKEN, scanner.window.base + start, scanner.window.base + end);
        call.setHasRoot(true);
        scanner.index = end;
      }
    }
  }

  /**
   * Takes back the tokens of a record that is not whole, and says whether the fault was in one. What opened after
   * `start` goes too: `lenient` may have read the record's own tag as text, as in `<item id=<a>`.
   */
  #dropOpenRecord(start = Number.POSITIVE_INFINITY): boolean {
    const scanner = this.#scanner;
    this.tape.refresh();
    for (let depth = 1; depth <= scanner.depth; depth++) {
      const token = scanner.kernel.call.openToken(depth);
      const isRecord = this.roles.byId[scanner.openPath(depth).id].kinds.length > 0;
      if (!isRecord && (token < this.firstOwn || scanner.origins.indexOf(token) < start)) continue;
      scanner.kernel.call.rewind(depth - 1, token);
      scanner.origins.clear(token);
      return true;
    }
    return this.#isAtRecordTag();
  }

  #isAtRecordTag(): boolean {
    const { window, index, depth, table } = this.#scanner;
    const name = /^<([^\s/>]+)/.exec(utf8Text(window.bytes(index, Math.min(window.end, index + 1024))))?.[1];
    const parent = this.#scanner.openPath(depth);
    return table.paths.some(
      (path) => path.parent === parent && path.name === name && this.roles.byId[path.id]?.kinds.length > 0,
    );
  }
}
