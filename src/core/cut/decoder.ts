import { Fault } from "../errors/fault.ts";
import type { XmlError } from "../errors/located-error.ts";
import { BROKEN, ELEMENT, KIND_MASK, LINK, PATH_SHIFT, TOKEN_WORDS } from "../kernel/layout.ts";
import { utf8Text } from "../platform/bytes.ts";
import { encodingNamed } from "../xml/encodings/encoding.ts";
import type { Repair } from "../xml/lenient/repairs.ts";
import type { InputRules } from "../xml/options.ts";
import type { PathObserver } from "../xml/path-table.ts";
import { truncation } from "../xml/refusals.ts";
import { Scanner } from "../xml/scanner.ts";
import type { Position, SourceText } from "../xml/source-text.ts";
import { enterContext, prologOf } from "./context.ts";
import type { CutPlan } from "./plan.ts";
import { Roles } from "./roles.ts";
import type { Unit } from "./units.ts";

/** A malformed record that was set aside. */
export interface Broken {
  readonly fault: Fault;
  /** Its kind is the first. */
  readonly counters: readonly number[];
}

/** Faults that are no one record's. */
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
  /** The unit's own tokens run from the one to just before the other. */
  firstOwn = 0;
  endOwn = 0;
  /** By depth, the tokens of the document and the elements that are open where the unit starts, and where it ends. */
  openAtStart: number[] = [];
  openAtEnd: number[] = [];
  /** Where the unit is malformed. Its own tokens end before that, and before any record that is not whole. */
  failure: XmlError | undefined;
  /** By their BROKEN tokens. */
  readonly broken = new Map<number, Broken>();
  #records: number[] | undefined;
  #position = {} as Position;

  constructor(plan: CutPlan, rules: InputRules) {
    this.plan = plan;
    this.rules = rules;
    this.roles = new Roles(plan);
    this.observe(this.roles);
  }

  /** Before the first unit. */
  observe(...observers: PathObserver[]): void {
    this.paths.observers.push(...observers);
  }

  /** What `lenient` mended in the unit. */
  get repairs(): readonly Repair[] {
    return this.#scanner.repairs;
  }

  /** How many bytes `lenient` passed over before the XML declaration. */
  get preambleLength(): number {
    return this.#scanner.preambleLength;
  }

  decode(unit: Unit): void {
    const scanner = this.#scanner;
    const { window, kernel } = scanner;
    this.unit = unit;
    this.failure = undefined;
    this.#records = undefined;
    this.#position = unit.first;
    this.broken.clear();
    const encoding = encodingNamed(unit.context.encoding) ?? window.encoding;
    window.open(unit.name, this.rules, { position: unit.first, encoding });
    window.setStretch(unit.bytes, unit.raw);
    scanner.begin(this.rules, { isDecoded: true }, prologOf(unit.context));
    let fault: Fault | undefined;
    [this.firstOwn, this.openAtStart] = [1, [0]];
    try {
      enterContext(scanner, unit.context);
      [this.firstOwn, this.openAtStart] = [kernel.call.tokenCount(), this.#openTokens()];
      this.#scan();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      fault = error;
    }
    const wasInRecord = fault !== undefined && this.#dropOpenRecord();
    [this.endOwn, this.openAtEnd] = [kernel.call.tokenCount(), this.#openTokens()];
    kernel.call.closeAll(window.base + scanner.index);
    this.tape.refresh();
    if (fault === undefined) return;
    this.failure = window.explain(fault, wasInRecord ? unit.context.record + this.records.length + 1 : undefined);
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

  /** Quick when the indexes come in order. */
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
    return Array.from({ length: call.depth() + 1 }, (_, depth) => call.openToken(depth));
  }

  #scan(): void {
    const scanner = this.#scanner;
    const { window } = scanner;
    const { end } = window;
    this.#scanSettingAside();
    if (scanner.index < end) throw truncation(window.bytes(scanner.index, end), 0, undefined, end);
  }

  #scanSettingAside(): void {
    const scanner = this.#scanner;
    const { spans = [] } = this.unit;
    for (let span = 0; ; ) {
      try {
        scanner.scanToCut();
        return;
      } catch (error) {
        while (span < spans.length && spans[span][1] <= scanner.index) span++;
        const [start, end, counters] = spans[span] ?? [Number.POSITIVE_INFINITY];
        if (!(error instanceof Fault) || NEVER_SET_ASIDE.has(error.code) || start > scanner.index) throw error;
        const { call } = scanner.kernel;
        this.#dropOpenRecord();
        this.broken.set(call.tokenCount(), { fault: error, counters });
        call.addToken(BROKEN, scanner.window.base + start, scanner.window.base + end);
        call.setHasRoot(true);
        scanner.index = end;
      }
    }
  }

  /** Takes back the tokens of a record that is not whole, and says whether the fault was in one. */
  #dropOpenRecord(): boolean {
    const scanner = this.#scanner;
    for (let depth = 1; depth <= scanner.depth; depth++) {
      if (this.roles.byId[scanner.openPath(depth).id].kinds.length === 0) continue;
      const token = scanner.kernel.call.openToken(depth);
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
