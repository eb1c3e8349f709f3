// The skim's state. The kernel skips the content of records, so its tape has only their tags and what lies between them.

import { Fault } from "../../base/index.ts";
import { type Path, type Position, type Scanner, tooLarge } from "../../xml/index.ts";
import {
  DOCUMENT,
  ELEMENT,
  ELEMENT_END,
  KIND_MASK,
  LINK,
  NO_TOKEN,
  PATH_SHIFT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import { type Ancestor, CONTEXT_VERSION, type Context } from "./context.ts";
import { HeaderKeeper, OpenElement } from "./headers.ts";
import { Lines } from "./lines.ts";
import type { CutPlan, Role, Roles } from "./plan.ts";

/** Is offered each place where the input may be cut. During `cut`, the outline's `context` describes that place. */
export interface Cutter {
  /** It is not asked to cut before this index. */
  readonly cutsFrom: number;
  cut(index: number): void;
  record?(start: number, end: number, role: Role): void;
}

/** A record that is a run of siblings, and has not ended yet. */
interface Group {
  readonly kind: number;
  /** The depth of those siblings. */
  readonly depth: number;
  start: number;
}

/** Follows the skim's tape: the open ancestors, their headers, and the places where the input may be cut. */
export class Outline {
  /** How many records have started. */
  records = 0;
  readonly #scanner: Scanner;
  readonly #plan: CutPlan;
  readonly #roles: Roles;
  readonly #hasGroups: boolean;
  /** Only for a plan that `rewrites`. */
  readonly #lines: Lines | undefined;
  /** The document, and then the open elements, by depth. */
  #open: OpenElement[] = [];
  #groups: Group[] = [];
  #keeper: HeaderKeeper;
  /**
   * A record whose end tag has not come yet. The kernel skips a record in one step, unless `lenient` mended its start
   * tag.
   */
  #openRecord: OpenElement | undefined;
  /** Any path in the current document. It leads to that document's DOCTYPE. */
  #pathInDocument: Path | undefined;
  #hasRoot = false;
  /** Whether the tape holds a context, whose tags are not in the window. */
  #isInContext = false;
  /**
   * The next element that has to be counted or kept. It is remembered, so that each ancestor does not search for it
   * again.
   */
  #nextNotable = NO_TOKEN;

  constructor(scanner: Scanner, plan: CutPlan, roles: Roles) {
    this.#scanner = scanner;
    this.#plan = plan;
    this.#roles = roles;
    this.#hasGroups = plan.kinds.some(({ isGroup }) => isGroup);
    this.#keeper = new HeaderKeeper(scanner, this.#open);
    this.#lines = plan.rewrites ? new Lines(scanner.window) : undefined;
  }

  /** Starts an input, whose context, if it has one, is on the tape. Gives the first token after the context. */
  begin(context?: Context): number {
    const scanner = this.#scanner;
    this.#open = [this.#openElement(scanner.openPath(0), NO_TOKEN, 0)];
    this.#groups = [];
    this.#keeper = new HeaderKeeper(scanner, this.#open);
    this.#openRecord = undefined;
    this.records = 0;
    this.#lines?.startAt(scanner.index, context);
    scanner.tape.refresh();
    if (context === undefined) return 1;
    this.#isInContext = true;
    this.walk(1, { cutsFrom: Number.POSITIVE_INFINITY, cut() {} });
    this.#isInContext = false;
    this.records = context.record;
    this.#groups = [];
    this.#keeper.unfinished = [];
    context.ancestors.forEach(({ counts, holds = 0, start, offset, lead }, depth) => {
      Object.assign(
        this.#open[depth] ?? {},
        { counts: counts?.slice(), holds, offset, lead },
        start !== undefined && { start },
      );
    });
    return scanner.tape.count;
  }

  /** The window must not drop the bytes from this index on: a header or a record that starts there has not ended. */
  get keepsFrom(): number {
    return Math.min(
      this.#keeper.unfinished[0]?.start ?? this.#scanner.index,
      this.#openRecord?.start ?? this.#scanner.index,
    );
  }

  context({ index, line, column }: Position): Context {
    const { table, window, tape } = this.#scanner;
    const ancestors = this.#open.map((element, depth): Ancestor => {
      const headers = element.headers?.markup;
      return {
        ...(depth > 0 && { tag: element.tag(tape) }),
        ...(headers && { headers }),
        ...(element.counts && { counts: Array.from(element.counts, (count = 0) => count) }),
        ...(element.holds !== 0 && { holds: element.holds }),
        ...(this.#plan.setsAside && { start: element.start }),
        ...(depth > 0 && this.#plan.placesAncestors && { offset: this.#offsetOf(element) }),
        ...(element.lead !== undefined && { lead: element.lead }),
      };
    });
    return {
      version: CONTEXT_VERSION,
      encoding: window.encoding.name,
      line,
      column,
      record: this.records,
      ...table.prologOf(this.#pathInDocument as Path),
      ...(this.#hasRoot && ancestors.length === 1 && { hasRoot: true }),
      ...(this.#lines && { lineEnd: this.#lines.lineEndBefore(window.base + index) }),
      ancestors,
    };
  }

  /** Follows the tape from a token to its end. */
  walk(first: number, cutter: Cutter): void {
    const scanner = this.#scanner;
    const { words, count, paths } = scanner.tape;
    this.#nextNotable = NO_TOKEN;
    this.#lines?.refresh();
    for (let token = this.#resumeRecord(first, cutter); token < count; token++) {
      const head = words[token * TOKEN_WORDS];
      const kind = head & KIND_MASK;
      if (kind === ELEMENT)
        token = this.#enter(token, paths[head >> PATH_SHIFT], words[token * TOKEN_WORDS + LINK], cutter);
      else if (kind === ELEMENT_END) this.#leave(token);
      else if (kind === DOCUMENT) this.#startDocument(token, cutter);
    }
    this.#pathInDocument = scanner.openPath(0);
    this.#hasRoot = scanner.kernel.call.hasRoot() === 1;
    for (let depth = this.#open.length - 1; depth > 0 && this.#open[depth].token !== NO_TOKEN; depth--) {
      this.#open[depth].tag(scanner.tape);
      if (this.#plan.placesAncestors && !this.#isInContext) this.#offsetOf(this.#open[depth]);
      this.#open[depth].token = NO_TOKEN;
    }
    this.#keeper.giveUp(scanner.index);
    for (const { start } of this.#groups) this.#checkSize(start, scanner.index);
    if (this.#openRecord !== undefined) this.#checkSize(this.#openRecord.start, scanner.index);
  }

  /** Whether the input may be cut where the scanner stands. */
  get mayCutHere(): boolean {
    const { kinds, keepsDocuments, rewrites } = this.#plan;
    const isFree = this.#groups.length + this.#keeper.unfinished.length === 0 && this.#openRecord === undefined;
    return isFree && !keepsDocuments && !rewrites && kinds.length > 0;
  }

  /** Whether every open element was open at an index already, and none has a header that was too large to keep. */
  hasSameAncestorsAs(index: number): boolean {
    return this.#innermost.start <= index && this.#open.every(({ headers }) => headers?.lost === undefined);
  }

  get isInRecord(): boolean {
    return this.#openRecord !== undefined || this.#groups.length > 0;
  }

  #openElement(path: Path, token: number, start: number): OpenElement {
    return new OpenElement(path.name, this.#roles.byId[path.id], token, start);
  }

  /** It has to be asked for once while the start tag is still in the window. */
  #offsetOf(element: OpenElement): number {
    element.offset ??= this.#scanner.window.offsetAt(element.start);
    return element.offset;
  }

  /** Where to cut before a start tag. */
  #cutBefore(start: number): number {
    const lines = this.#lines;
    if (lines === undefined) return start;
    const { base } = this.#scanner.window;
    const lineStart = lines.indentStart(base + start);
    return lines.startsLine(lineStart) ? lineStart - base : start;
  }

  #checkSize(start: number, end: number): void {
    const { maxRecord } = this.#scanner.rules;
    if (end - start > maxRecord) throw tooLarge("this record", maxRecord, start);
  }

  #startDocument(token: number, cutter: Cutter): void {
    const { tape, origins } = this.#scanner;
    // Headers and groups end with their document. Counts go on, so that in `<r/><r/>` the second record has position 2.
    this.#open[0].headers = undefined;
    this.#groups.length = 0;
    this.#pathInDocument = tape.path(token);
    this.#hasRoot = false;
    const start = origins.startOf(token);
    if (this.#plan.keepsDocuments && start >= cutter.cutsFrom) cutter.cut(this.#cutBefore(start));
  }

  /** An element starts. Gives the last token dealt with: its end if it can be stepped over, as a record can. */
  #enter(token: number, path: Path, endToken: number, cutter: Cutter): number {
    const { origins } = this.#scanner;
    const role = this.#roles.byId[path.id];
    const start = origins.startOf(token);
    const isRecord =
      role.kinds.length > 0 && (this.#groups.length === 0 || this.#startsRecord(role, path.depth, start));
    this.#pathInDocument = path;
    this.#hasRoot = false;
    if (isRecord && role.bits !== 0 && this.#keeper.unfinished.length > 0) this.#keeper.meetRecord(role.bits, start);
    const isFree = start >= cutter.cutsFrom && this.#groups.length + this.#keeper.unfinished.length === 0;
    if (isFree && !this.#plan.keepsDocuments && !origins.isFromEntity(token)) cutter.cut(this.#cutBefore(start));
    if (endToken !== NO_TOKEN && role.kinds.length === 0 && !this.#holdsNotable(token, endToken)) return endToken;
    if (!isRecord || (this.#plan.isLoose && origins.isFromEntity(token))) {
      this.#innermost.count(role.counters);
      const element = this.#openElement(path, token, start);
      if (!this.#isInContext) element.lead = this.#lines?.leadOf(this.#scanner.window.base + start);
      this.#open.push(element);
      this.#keeper.enter(element);
      return token;
    }
    if (origins.isFromEntity(token)) {
      throw new Fault(
        "record-in-entity",
        `this entity holds the record <${path.name}>, which has no place in the input`,
        {
          hint: "make an element around the reference the record",
          at: start,
        },
      );
    }
    if (endToken !== NO_TOKEN) {
      this.#takeRecord(path.name, role, start, endToken, cutter);
      return endToken;
    }
    this.#openRecord = this.#openElement(path, token, start);
    return this.#scanner.tape.count;
  }

  /** Whether an element is or holds anything that has to be counted or kept. */
  #holdsNotable(token: number, endToken: number): boolean {
    if (this.#nextNotable < token) {
      const { words, count } = this.#scanner.tape;
      const { isNotable } = this.#roles;
      let next = token;
      for (; next < count; next++) {
        const head = words[next * TOKEN_WORDS];
        if ((head & KIND_MASK) === ELEMENT && isNotable[head >> PATH_SHIFT]) break;
      }
      this.#nextNotable = next;
    }
    return this.#nextNotable < endToken;
  }

  /**
   * Whether a match starts a record while groups are open. For groups of `h`, in `<h/><p><h/></p><h/>` the second `h` is
   * only a part of the first group. The third ends that group, and starts the next.
   */
  #startsRecord({ kinds }: Role, depth: number, start: number): boolean {
    const ends = (group: Group): boolean =>
      group.depth === depth && kinds.includes(group.kind) && !this.#plan.kinds[group.kind].isFiltered;
    for (const group of this.#groups) if (ends(group)) this.#checkSize(group.start, start);
    this.#groups = this.#groups.filter((group) => !ends(group));
    return kinds.some((kind) => !this.#groups.some((group) => group.kind === kind));
  }

  /** Looks for the end of a record that an earlier window left open, and gives the token at which the walk goes on. */
  #resumeRecord(first: number, cutter: Cutter): number {
    const record = this.#openRecord;
    if (record === undefined) return first;
    const { tape } = this.#scanner;
    for (let token = first; token < tape.count; token++) {
      if (tape.kind(token) !== ELEMENT_END || tape.path(token).depth !== this.#open.length) continue;
      this.#openRecord = undefined;
      this.#pathInDocument = tape.path(token);
      this.#hasRoot = false;
      this.#takeRecord(record.name, record.role, record.start, token, cutter);
      return token + 1;
    }
    return tape.count;
  }

  get #innermost(): OpenElement {
    return this.#open[this.#open.length - 1];
  }

  #takeRecord(name: string, role: Role, start: number, endToken: number, cutter: Cutter): void {
    const end = this.#scanner.origins.endOf(endToken);
    this.#checkSize(start, end);
    cutter.record?.(start, end, role);
    if (role.bits !== 0) this.#keeper.meetRecord(role.bits, start);
    this.records++;
    this.#innermost.count(role.counters);
    if (role.need !== undefined)
      this.#keeper.keepRecord(name, role.need, this.#outOfReachFor(role.bits), start, endToken);
    if (this.#hasGroups) this.#startGroups(role, start);
  }

  #startGroups({ kinds }: Role, start: number): void {
    for (const kind of kinds) {
      const isNew = this.#plan.kinds[kind].isGroup && !this.#groups.some((group) => group.kind === kind);
      if (isNew) this.#groups.push({ kind, depth: this.#open.length, start });
    }
  }

  #outOfReachFor(holds: number): number {
    return this.#groups.reduce((bits, { kind }) => bits | this.#roles.bits[kind], holds);
  }

  #leave(token: number): void {
    const element = this.#open.pop() as OpenElement;
    if (this.#groups.length > 0) {
      const depth = this.#open.length;
      const end = this.#scanner.origins.endOf(token);
      for (const group of this.#groups) if (group.depth > depth) this.#checkSize(group.start, end);
      this.#groups = this.#groups.filter((group) => group.depth <= depth);
    }
    if ((element.role.need ?? element.headers) !== undefined)
      this.#keeper.leave(element, token, this.#outOfReachFor(element.holds));
  }
}
