import { Fault, utf8Length } from "../base/index.ts";
import type { Encoding } from "./encodings/encoding.ts";
import { EntityReader } from "./entities.ts";
import { explainTrap, Kernel } from "./kernel/kernel.ts";
import * as layout from "./kernel/layout.ts";
import type { Path } from "./kernel/path.ts";
import { Tape } from "./kernel/tape.ts";
import { CUT_SHORT, mend } from "./lenient/mend.ts";
import { PreambleReader } from "./lenient/preamble-reader.ts";
import { countRepair, lenientHint, type Repair } from "./lenient/repairs.ts";
import { declarationMarkup } from "./markup.ts";
import type { InputRules } from "./options.ts";
import { Origins } from "./origins.ts";
import { PathTable, type Prolog } from "./path-table.ts";
import { PrologReader } from "./prolog.ts";
import { faultOf, truncation } from "./refusals.ts";
import { PAUSE, type ScanMode, type ScanState, type Stretch } from "./scan-state.ts";
import { InputWindow } from "./window.ts";

const LESS = 0x3c;

/** Runs the kernel over a window, and does for it whatever needs the host: the prolog, entities and repairs. */
export class Scanner implements ScanState {
  readonly kernel = new Kernel();
  readonly table = new PathTable(this.kernel);
  readonly tape = new Tape(this.kernel, this.table.paths);
  readonly window = new InputWindow(this.kernel);
  readonly origins = new Origins(this.tape, this.window);
  rules: InputRules = { lenient: false, maxDepth: 0, maxRecord: 0 };
  mode: ScanMode = {};
  /** The start of the first token that is not on the tape. */
  index = 0;
  repairs: Repair[] = [];
  /** Set when a scan has paused because what follows `index` is in this encoding. */
  nextEncoding: Encoding | undefined;
  readonly #prologs = new PrologReader(this);
  readonly #entities = new EntityReader(this);
  readonly preamble: PreambleReader = new PreambleReader(this, () => new Scanner());
  #tableKey = "";

  /** Starts on an empty tape, at the start of the window. */
  begin(rules: InputRules, mode: ScanMode, prolog: Prolog = {}): void {
    const key = `${rules.lenient} ${mode.isStrict} ${mode.ignoresDtd}`;
    if (key !== this.#tableKey || rules.dtd?.text !== this.rules.dtd?.text || this.table.isCrowded(0))
      this.table.reset();
    this.#tableKey = key;
    this.table.takesUnresolvedDefaults = rules.lenient || mode.isStrict === true;
    this.table.externalDtdLength = rules.dtd?.text.length ?? 0;
    this.rules = rules;
    this.mode = mode;
    this.index = this.window.first.index;
    this.preamble.begin();
    this.repairs = [];
    this.nextEncoding = undefined;
    this.#prologs.begin();
    this.#entities.growthBefore = 0;
    this.origins.clear();
    this.kernel.call.begin(this.#prologs.rootFor(prolog).id, this.window.base + this.index, rules.maxDepth);
  }

  get depth(): number {
    return this.kernel.call.depth();
  }

  /** The open element at a depth, or the root path at 0. */
  openPath(depth: number): Path {
    return this.table.paths[this.kernel.call.openPath(depth)];
  }

  /** Tokenizes as far as it can before `end`. A Fault that it throws is at an index; the tape is good up to there. */
  scan(end = this.window.scanEnd): void {
    const { window } = this;
    if (!this.preamble.pass()) return void this.tape.refresh();
    const isFinal = window.isComplete && end === window.end;
    this.#entities.allowGrowth(end);
    try {
      this.#run(window.base + this.index, { kind: "input", end: window.base + end, isFinal, floor: 0 });
    } catch (error) {
      const fault = explainTrap(error);
      if (!(fault instanceof Fault)) throw fault;
      const at = fault.at ?? this.index;
      const hint = this.preamble.hintAt(at) ?? fault.hint;
      throw fault.at === at && fault.hint === hint ? fault : new Fault(fault.code, fault.message, { hint, at });
    } finally {
      this.tape.refresh();
    }
  }

  /**
   * As `scan`, for a window that ends at a cut. A bare `&` or `<` at its end would read as cut short, though the input
   * goes on. So it is read again with a `<` after it, which goes in the window's padding.
   */
  scanToCut(): void {
    const { window } = this;
    const { end } = window;
    this.scan();
    if (this.index === end || this.nextEncoding !== undefined) return;
    this.kernel.bytes[window.base + window.end++] = LESS;
    try {
      this.scan();
    } finally {
      window.end = end;
    }
  }

  /** Tokenizes markup that is not in the window, such as the start tags of the elements that are open before it. */
  scanText(xml: string): void {
    this.#entities.allowGrowth(this.window.end);
    if (!this.include(xml, "context", 0)) throw new Fault("bad-context", "the context ends inside a tag");
    this.origins.add(0, this.window.base + this.index, this.window.base + this.index, false);
    this.tape.refresh();
  }

  get mayEndHere(): boolean {
    const { call } = this.kernel;
    return this.index === this.window.end && this.depth === 0 && call.hasRoot() === 1 && call.unfinished() === 0;
  }

  /** Throws unless the input may end here. */
  finish(): void {
    const { call } = this.kernel;
    const { window, depth } = this;
    if (this.mayEndHere) return;
    const open = depth === 0 ? undefined : this.openPath(depth).name;
    throw truncation(window.bytes(this.index, window.end), call.unfinished(), open, window.end);
  }

  /** Forgets the tokens so far. Paths that were known before may not be used after it. */
  clearTape(): void {
    const { call } = this.kernel;
    if (this.table.isCrowded(this.depth) && call.unfinished() === 0) this.#renewPaths();
    call.clearTape();
    this.origins.clear();
    this.#entities.growthBefore = call.growth();
  }

  /** Decodes the rest of the window in `nextEncoding`. What comes before `index` is dropped. */
  switchEncoding(): void {
    if (this.nextEncoding !== undefined)
      this.window.switchEncoding(this.window.positionAt(this.index), this.nextEncoding);
    this.nextEncoding = undefined;
  }

  #renewPaths(): void {
    const { call } = this.kernel;
    const [hasRoot, growth, prolog] = [call.hasRoot(), call.growth(), this.table.prologOf(this.openPath(0))];
    let tags = "";
    for (let depth = 1; depth <= this.depth; depth++) {
      const { name, scope, parent } = this.openPath(depth);
      const declared = scope === parent?.scope ? [] : [...(scope?.declared ?? [])];
      tags += `<${name}${declared.map(([prefix, uri]) => declarationMarkup(prefix, uri)).join("")}>`;
    }
    this.table.reset();
    call.begin(this.#prologs.rootFor(prolog).id, 0, this.rules.maxDepth);
    this.scanText(tags);
    call.setHasRoot(hasRoot === 1);
    call.setGrowth(growth, growth);
  }

  #options(kind: Stretch["kind"]): number {
    const { isOneDocument, isPiecemeal, isSkimming } = this.mode;
    const always = isOneDocument ? layout.ONE_DOCUMENT : 0;
    if (kind !== "input") return always | (kind === "entity" ? layout.LITERAL : 0);
    return always | (isPiecemeal ? layout.PIECEMEAL : 0) | (isSkimming ? layout.SKIMMING : 0);
  }

  /** Gives the address of the first token that it could not finish. */
  #run(at: number, stretch: Stretch): number {
    const { call } = this.kernel;
    const { kind, end, isFinal, floor } = stretch;
    const options = this.#options(kind);
    let legalEnd = kind === "input" && !this.mode.trustsCharacters ? call.findIllegal(at, end) : end;
    for (;;) {
      if (at > legalEnd) legalEnd = call.findIllegal(at, end);
      const stop = call.tokenize(at, legalEnd, options | (isFinal || legalEnd < end ? layout.FINAL : 0), floor);
      const token = call.position();
      if (kind === "input") this.index = token - this.window.base;
      if (stop === layout.NEEDS_INPUT && legalEnd === end) return token;
      at = stop === layout.NEEDS_INPUT ? PAUSE : this.#resolve(stop, token, stretch, legalEnd);
      if (this.nextEncoding !== undefined) return token;
      if (at === PAUSE && legalEnd < end && stop <= layout.AT_DOCTYPE) {
        at = this.refuse(layout.BAD_CHARACTER, token, legalEnd, stretch);
      }
      if (at === PAUSE) return token;
    }
  }

  #resolve(stop: number, token: number, stretch: Stretch, legalEnd: number): number {
    const fault = this.kernel.call.faultAt();
    switch (stop) {
      case layout.AT_DECLARATION:
        return this.#prologs.readDeclaration(token, legalEnd);
      case layout.AT_DOCTYPE:
        return this.#prologs.readDoctype(token, legalEnd, stretch);
      case layout.AT_ENTITY:
      case layout.ENTITY_IN_ATTRIBUTE:
        return this.#entities.readEntity(stop, token, fault, stretch);
      case layout.UNRESOLVED_DEFAULT:
        throw this.#entities.unresolvedDefault(token, stretch.end);
      case layout.TEXT_OUTSIDE_ROOT:
        return this.#prologs.skipMark(token, stretch) ?? this.refuse(stop, token, fault, stretch);
      default:
        return this.refuse(stop, token, fault, stretch);
    }
  }

  include(xml: string, kind: Stretch["kind"], floor: number): boolean {
    const start = this.kernel.call.takeSide(utf8Length(xml) + 1);
    const end = this.kernel.write(xml, start);
    return this.#run(start, { kind, end, isFinal: true, floor }) === end;
  }

  refuse(stop: number, token: number, fault: number, stretch: Stretch): number {
    const { kernel, window, rules } = this;
    const { kind, end, isFinal } = stretch;
    if (fault < end && kernel.call.findIllegal(fault, Math.min(end, fault + 4)) === fault) stop = layout.BAD_CHARACTER;
    const at = kind === "input" ? fault - window.base : this.index;
    // In the middle of a long comment there is no token to mend, only the character.
    const from = kernel.call.unfinished() === 0 ? token : fault;
    const isDeclared = (name: string): boolean =>
      this.mode.ignoresDtd === true ||
      (stop !== layout.AT_ENTITY && this.#entities.dtd?.attributeText(name) !== undefined);
    const mayMend = kind !== "mended" && !this.mode.isStrict;
    const mended = mayMend ? mend(stop, kernel.bytes.subarray(from, end), isDeclared, isFinal) : undefined;
    // The message depends on the rest of the token, and must not depend on where a window ends.
    if (mended === CUT_SHORT && end - token <= rules.maxRecord) return PAUSE;
    const isText = typeof mended === "object" && mended.xml !== "" && !mended.xml.startsWith("<");
    const isMendable = typeof mended === "object" && !(isText && this.depth === 0 && from === token);
    if (isMendable && rules.lenient) {
      for (const repair of mended.repairs) countRepair(this.repairs, repair, () => window.placeAt(at));
      if (kernel.call.unfinished() !== 0) return from + mended.length;
      const firstToken = kernel.call.tokenCount();
      this.include(mended.xml, "mended", stretch.floor);
      if (kind === "input") this.origins.add(firstToken, token, token + mended.length, false);
      return token + mended.length;
    }
    // A unit that starts between two documents may not know of the root before it, but the skim did.
    const followsRoot = this.depth === 0 && (kernel.call.hasRoot() === 1 || this.mode.isDecoded === true);
    const isStray =
      mayMend &&
      kind === "input" &&
      followsRoot &&
      from === token &&
      !isMendable &&
      (isText || kernel.bytes[token] !== LESS);
    if (isStray && rules.lenient) {
      const length = kernel.bytes.subarray(token + 1, end).indexOf(LESS) + 1;
      if (length === 0 && !isFinal) return PAUSE;
      countRepair(this.repairs, "after-root", () => window.placeAt(token - window.base));
      return length === 0 ? end : token + length;
    }
    const { code, message, hint } = faultOf({
      stop,
      token: kernel.bytes.subarray(token, end),
      fault: kernel.bytes.subarray(fault, end),
      open: this.openPath(this.depth).name,
      encoding: window.encoding,
      maxDepth: rules.maxDepth,
    });
    throw new Fault(code, message, { hint: isMendable || isStray ? lenientHint(hint) : hint, at });
  }
}
