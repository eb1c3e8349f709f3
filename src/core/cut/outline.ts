import { Fault } from "../errors/fault.ts";
import {
  DOCUMENT,
  ELEMENT,
  ELEMENT_END,
  KIND_MASK,
  LINK,
  NO_TOKEN,
  PATH_SHIFT,
  TOKEN_WORDS,
} from "../kernel/layout.ts";
import type { Path } from "../kernel/path.ts";
import { tooLarge } from "../xml/refusals.ts";
import type { Scanner } from "../xml/scanner.ts";
import type { Position } from "../xml/source-text.ts";
import { type Ancestor, CONTEXT_VERSION, type Context } from "./context.ts";
import { HeaderKeeper } from "./header-keeper.ts";
import { OpenElement } from "./open-element.ts";
import type { CutPlan } from "./plan.ts";
import type { Role, Roles } from "./roles.ts";

/** Is told of places where the outline's `context` is that of the place. */
export interface Cutter {
  /** It is not asked to cut before this index. */
  readonly cutsFrom: number;
  cut(index: number): void;
  record?(start: number, end: number, role: Role): void;
}

interface Group {
  readonly kind: number;
  /** That of its elements. */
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
  #frames: OpenElement[] = [];
  #groups: Group[] = [];
  #keeper: HeaderKeeper;
  /** A record that is still open. Only one whose start tag was mended is not skipped at once. */
  #openRecord: OpenElement | undefined;
  /** A path of the document at hand, and whether its root element has started. */
  #document: Path | undefined;
  #hasRoot = false;
  #nextNotable = NO_TOKEN;

  constructor(scanner: Scanner, plan: CutPlan, roles: Roles) {
    this.#scanner = scanner;
    this.#plan = plan;
    this.#roles = roles;
    this.#hasGroups = plan.kinds.some(({ isGroup }) => isGroup);
    this.#keeper = new HeaderKeeper(scanner, this.#frames);
  }

  /** Starts an input. The tape holds its context, if it has one, and gives the first token after that. */
  begin(context?: Context): number {
    const scanner = this.#scanner;
    this.#frames = [this.#frameOf(scanner.openPath(0), NO_TOKEN, 0)];
    this.#groups = [];
    this.#keeper = new HeaderKeeper(scanner, this.#frames);
    this.#openRecord = undefined;
    this.records = 0;
    scanner.tape.refresh();
    if (context === undefined) return 1;
    this.walk(1, { cutsFrom: Number.POSITIVE_INFINITY, cut() {} });
    this.records = context.record;
    this.#groups = [];
    this.#keeper.wanted = [];
    context.ancestors.forEach(({ counts, holds = 0 }, depth) => {
      Object.assign(this.#frames[depth] ?? {}, { counts: counts?.slice(), holds });
    });
    return scanner.tape.count;
  }

  /** The first index whose bytes it may still need. */
  get keepsFrom(): number {
    return Math.min(
      this.#keeper.wanted[0]?.start ?? this.#scanner.index,
      this.#openRecord?.start ?? this.#scanner.index,
    );
  }

  context({ line, column }: Position): Context {
    const { table, window, tape } = this.#scanner;
    const ancestors = this.#frames.map((frame, depth): Ancestor => {
      const headers = frame.headers?.markup;
      return {
        ...(depth > 0 && { tag: frame.tag(tape) }),
        ...(headers && { headers }),
        ...(frame.counts && { counts: Array.from(frame.counts, (count = 0) => count) }),
        ...(frame.holds !== 0 && { holds: frame.holds }),
        ...(this.#plan.setsAside && { start: frame.start }),
      };
    });
    return {
      version: CONTEXT_VERSION,
      encoding: window.encoding.name,
      line,
      column,
      record: this.records,
      ...table.prologOf(this.#document as Path),
      ...(this.#hasRoot && ancestors.length === 1 && { hasRoot: true }),
      ancestors,
    };
  }

  /** Follows the tape from a token to its end. */
  walk(first: number, cutter: Cutter): void {
    const scanner = this.#scanner;
    const { words, count, paths } = scanner.tape;
    this.#nextNotable = NO_TOKEN;
    for (let token = this.#resumeRecord(first, cutter); token < count; token++) {
      const head = words[token * TOKEN_WORDS];
      const kind = head & KIND_MASK;
      if (kind === ELEMENT)
        token = this.#enter(token, paths[head >> PATH_SHIFT], words[token * TOKEN_WORDS + LINK], cutter);
      else if (kind === ELEMENT_END) this.#leave(token);
      else if (kind === DOCUMENT) this.#startDocument(token, cutter);
    }
    this.#document = scanner.openPath(0);
    this.#hasRoot = scanner.kernel.call.hasRoot() === 1;
    for (let depth = this.#frames.length - 1; depth > 0 && this.#frames[depth].token !== NO_TOKEN; depth--) {
      this.#frames[depth].tag(scanner.tape);
      this.#frames[depth].token = NO_TOKEN;
    }
    this.#keeper.giveUp(scanner.index);
    for (const { start } of this.#groups) this.#checkSize(start, scanner.index);
    if (this.#openRecord !== undefined) this.#checkSize(this.#openRecord.start, scanner.index);
  }

  /** Whether the input may be cut where the scanner stands. */
  get mayCutHere(): boolean {
    const { kinds, keepsDocuments } = this.#plan;
    const isFree = this.#groups.length + this.#keeper.wanted.length === 0 && this.#openRecord === undefined;
    return isFree && !keepsDocuments && kinds.length > 0;
  }

  get isInRecord(): boolean {
    return this.#openRecord !== undefined || this.#groups.length > 0;
  }

  #frameOf(path: Path, token: number, start: number): OpenElement {
    return new OpenElement(path.name, this.#roles.byId[path.id], token, start);
  }

  #checkSize(start: number, end: number): void {
    const { maxRecord } = this.#scanner.rules;
    if (end - start > maxRecord) throw tooLarge("this record", maxRecord, start);
  }

  #startDocument(token: number, cutter: Cutter): void {
    const { tape, origins } = this.#scanner;
    // Records at the top are a stream: they are counted, and grouped, across the documents that they make.
    this.#frames[0].headers = undefined;
    this.#groups.length = 0;
    this.#document = tape.path(token);
    this.#hasRoot = false;
    const start = origins.startOf(token);
    if (this.#plan.keepsDocuments && start >= cutter.cutsFrom) cutter.cut(start);
  }

  /** Gives the last token that it has dealt with. */
  #enter(token: number, path: Path, endToken: number, cutter: Cutter): number {
    const { origins } = this.#scanner;
    const role = this.#roles.byId[path.id];
    const start = origins.startOf(token);
    const isRecord =
      role.kinds.length > 0 && (this.#groups.length === 0 || this.#startsRecord(role, path.depth, start));
    this.#document = path;
    this.#hasRoot = false;
    if (isRecord && role.bits !== 0 && this.#keeper.wanted.length > 0) this.#keeper.meetRecord(role.bits, start);
    const isFree = start >= cutter.cutsFrom && this.#groups.length + this.#keeper.wanted.length === 0;
    if (isFree && !this.#plan.keepsDocuments && !origins.isFromEntity(token)) cutter.cut(start);
    if (endToken !== NO_TOKEN && role.kinds.length === 0 && !this.#holdsNotable(token, endToken)) return endToken;
    if (!isRecord || (this.#plan.isLoose && origins.isFromEntity(token))) {
      this.#top.count(role.counters);
      const frame = this.#frameOf(path, token, start);
      this.#frames.push(frame);
      this.#keeper.enter(frame);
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
      this.#takeRecord(path.name, role, start, origins.endOf(endToken), cutter);
      return endToken;
    }
    this.#openRecord = this.#frameOf(path, token, start);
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

  /** Ends the groups that this element follows. Inside a group, a deeper match is only a part of it. */
  #startsRecord({ kinds }: Role, depth: number, start: number): boolean {
    const ends = (group: Group): boolean =>
      group.depth === depth && kinds.includes(group.kind) && !this.#plan.kinds[group.kind].isFiltered;
    for (const group of this.#groups) if (ends(group)) this.#checkSize(group.start, start);
    this.#groups = this.#groups.filter((group) => !ends(group));
    return kinds.some((kind) => !this.#groups.some((group) => group.kind === kind));
  }

  #resumeRecord(first: number, cutter: Cutter): number {
    const record = this.#openRecord;
    if (record === undefined) return first;
    const { tape, origins } = this.#scanner;
    for (let token = first; token < tape.count; token++) {
      if (tape.kind(token) !== ELEMENT_END || tape.path(token).depth !== this.#frames.length) continue;
      this.#openRecord = undefined;
      this.#document = tape.path(token);
      this.#hasRoot = false;
      this.#takeRecord(record.name, record.role, record.start, origins.endOf(token), cutter);
      return token + 1;
    }
    return tape.count;
  }

  get #top(): OpenElement {
    return this.#frames[this.#frames.length - 1];
  }

  #takeRecord(name: string, role: Role, start: number, end: number, cutter: Cutter): void {
    this.#checkSize(start, end);
    cutter.record?.(start, end, role);
    if (role.bits !== 0) this.#keeper.meetRecord(role.bits, start);
    this.records++;
    this.#top.count(role.counters);
    if (role.need !== undefined) this.#keeper.keepRecord(name, role.need, this.#blindKinds(role.bits), start, end);
    if (this.#hasGroups) this.#startGroups(role, start);
  }

  #startGroups({ kinds }: Role, start: number): void {
    for (const kind of kinds) {
      const isNew = this.#plan.kinds[kind].isGroup && !this.#groups.some((group) => group.kind === kind);
      if (isNew) this.#groups.push({ kind, depth: this.#frames.length, start });
    }
  }

  #blindKinds(holds: number): number {
    return this.#groups.reduce((bits, { kind }) => bits | this.#roles.bits[kind], holds);
  }

  #leave(token: number): void {
    const frame = this.#frames.pop() as OpenElement;
    if (this.#groups.length > 0) {
      const depth = this.#frames.length;
      const end = this.#scanner.origins.endOf(token);
      for (const group of this.#groups) if (group.depth > depth) this.#checkSize(group.start, end);
      this.#groups = this.#groups.filter((group) => group.depth <= depth);
    }
    if ((frame.role.need ?? frame.headers) !== undefined)
      this.#keeper.leave(frame, token, this.#blindKinds(frame.holds));
  }
}
