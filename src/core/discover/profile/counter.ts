// Counts what the units of one thread hold, path by path. A unit may start and end inside elements, so each path also
// tells in which of its parent's elements it was first and last seen. From that, merge.ts joins the units' counts.
import { latin1Text, type Place } from "../../base/index.ts";
import type { Task, UnitDecoder } from "../../engine/index.ts";
import { createRecordFilter, type IngestParams, type ReachNote } from "../../ingest/index.ts";
import { PLAIN, valueKindOf } from "../../values/index.ts";
import type { Path } from "../../xml/index.ts";
import {
  ATTRIBUTE,
  ATTRIBUTE_PATH,
  BLANK,
  CDATA,
  ELEMENT,
  ELEMENT_END,
  END,
  KIND_MASK,
  LINK,
  PATH_SHIFT,
  START,
  TEXT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import { type Figures, MOST_NAMESPACES, namesakeKey } from "./facts.ts";
import { type Findings, joinedText, PathStudy, type StudiedUnit, trimmedEnd, trimmedStart } from "./study.ts";

interface Sampling {
  readonly mostSamples: number;
  /** In bytes. */
  readonly sampleSize: number;
  /** Nothing is carried from one unit to the next, as the units of a bad file may be dropped. */
  readonly forgets?: boolean;
  /** Also notes what study.ts does. */
  readonly isThorough?: boolean;
  /** The predicates of the records. One that fails them is not counted. */
  readonly filter?: IngestParams;
}

/** One path in one unit. */
interface Sighting extends Figures {
  readonly name: string;
  /** The index of the parent's sighting in this unit, or -1 for a root. */
  readonly parent: number;
  /**
   * The first and last element of the parent that held it. They are numbered from 1 as they start in the unit, and 0 is
   * the one that was already open.
   */
  readonly firstHolder: number;
  readonly lastHolder: number;
  /** Whether the elements that were open at the start and at the end of the unit are among the mixed ones. */
  readonly startsMixed: boolean;
  readonly endsMixed: boolean;
  readonly findings: Findings | undefined;
}

export interface UnitCount {
  /** Each after its parent. */
  readonly sightings: readonly Sighting[];
  readonly size: number;
  /** Under a filter: how many records it left out, and what it asked for around them. */
  readonly filtered?: { readonly count: number; readonly reach: readonly ReachNote[] };
}

const NOWHERE = -1;

class PathCount {
  readonly name: string;
  readonly parent: PathCount;
  children: Map<string, PathCount> | undefined;
  /** Its children, grouped by namespace and local name; and the group that it is in, if that has other prefixes too. */
  namesakeGroups: Map<string, PathCount[]> | undefined;
  namesakes: PathCount[] | undefined;
  study: PathStudy | undefined;
  // These are reset for each unit.
  index = NOWHERE;
  count = 0;
  holders = 0;
  firstHolder = NOWHERE;
  lastHolder = NOWHERE;
  values = 0;
  textSize = 0;
  mixed = 0;
  startsMixed = false;
  endsMixed = false;
  // These last over all the thread's units. Each thread gets its units in order, so the input's first samples are among
  // some thread's first.
  firstMixed: Place | undefined;
  lacksNamespace = false;
  meetsNamesake = false;
  isBare = false;
  kinds = 0;
  readonly namespaces: string[] = [];
  readonly samples: string[] = [];
  samplesSent = 0;
  // These describe the open element. No two elements of one path are open at once.
  hasChild = false;
  /** How many pieces of its text are not blank. `token`, `start` and `end` give the last of them, trimmed. */
  pieces = 0;
  token = 0;
  start = 0;
  end = 0;

  constructor(name: string, parent?: PathCount) {
    this.name = name;
    this.parent = parent ?? this;
  }
}

function joinNamesakes(count: PathCount, key: string): void {
  count.parent.namesakeGroups ??= new Map();
  const namesakes = [...(count.parent.namesakeGroups.get(key) ?? []), count];
  count.parent.namesakeGroups.set(key, namesakes);
  if (namesakes.length > 1) for (const each of namesakes) each.namesakes = namesakes;
}

const isHeld = (counts: readonly PathCount[], holder: number): boolean =>
  counts.some(({ lastHolder }) => lastHolder === holder);

function isSample(sample: string, bytes: Uint8Array, start: number, length: number): boolean {
  if (sample.length !== length) return false;
  for (let i = length - 1; i >= 0; i--) if (sample.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}

class Counter {
  readonly #decoder: UnitDecoder;
  readonly #mostSamples: number;
  readonly #sampleSize: number;
  readonly #forgets: boolean;
  readonly #isThorough: boolean;
  readonly #unit: StudiedUnit;
  #top: PathCount;
  /** Stands for every namespace declaration. */
  readonly #ignored = new PathCount("");
  /** By the id of a path, once it has been looked up. */
  readonly #byId: (PathCount | undefined)[] = [];
  #seen: PathCount[] = [];

  constructor(decoder: UnitDecoder, { mostSamples, sampleSize, forgets = false, isThorough = false }: Sampling) {
    this.#isThorough = isThorough;
    this.#forgets = forgets;
    this.#decoder = decoder;
    this.#mostSamples = mostSamples;
    this.#sampleSize = sampleSize;
    this.#unit = { tape: decoder.tape, studyOf: (id) => this.#byId[id]?.study, leftOut: undefined };
    this.#top = this.#newTop();
    decoder.observe({
      describe: ({ id }) => {
        while (this.#byId.length < id) this.#byId.push(undefined);
        this.#byId[id] = undefined;
        return 0;
      },
    });
  }

  #newTop(): PathCount {
    const top = new PathCount("");
    if (this.#isThorough) top.study = new PathStudy("", this.#unit);
    return top;
  }

  /** The paths of the unit that the decoder holds, but for the elements at some tokens. */
  countUnit(leftOut?: ReadonlySet<number>): UnitCount {
    const { tape, openAtStart, openAtEnd } = this.#decoder;
    if (this.#forgets) {
      this.#top = this.#newTop();
      this.#byId.fill(undefined);
    }
    this.#unit.leftOut = leftOut;
    let open = this.#top;
    open.study?.reset();
    for (const token of openAtStart.slice(1)) {
      open = this.#lookUp(tape.path(token), open);
      open.index = this.#seen.push(open) - 1;
      // The input is cut only before a start tag, so an element that is cut has a child.
      open.hasChild = true;
      open.pieces = 0;
      open.study?.resume(token);
    }
    open = this.#walk(open, leftOut);
    for (let depth = openAtEnd.length - 1; depth > 0; depth--, open = open.parent) {
      open.endsMixed = open.pieces > 0;
      if (open.endsMixed) this.#takeMixed(open);
      open.study?.suspend();
    }
    return { sightings: this.#takeSightings(), size: this.#decoder.unit.bytes.length };
  }

  #takeMixed(count: PathCount): void {
    count.mixed++;
    count.startsMixed ||= count.count === 0;
    if (count.firstMixed !== undefined) return;
    const { unit, origins, tape } = this.#decoder;
    // Text may have been moved as it was decoded, so the tag before it gives its place.
    const index =
      tape.kind(count.token - 1) === ELEMENT_END ? origins.endOf(count.token - 1) : origins.indexOf(count.token);
    const { line, column } = this.#decoder.positionAt(Math.max(index, unit.first.index));
    count.firstMixed = { file: unit.name, line, column };
  }

  /** Counts the unit's own tokens, and gives the path that is open at its end. */
  #walk(open: PathCount, leftOut: ReadonlySet<number> | undefined): PathCount {
    const { tape, firstOwn, endOwn } = this.#decoder;
    const { words, paths } = tape;
    const { bytes } = tape.kernel;
    const byId = this.#byId;
    for (let at = firstOwn * TOKEN_WORDS, last = endOwn * TOKEN_WORDS; at < last; at += TOKEN_WORDS) {
      const head = words[at];
      const kind = head & KIND_MASK;
      if (kind === BLANK) continue;
      if (kind === ELEMENT) {
        open.hasChild = true;
        if (leftOut?.has(at / TOKEN_WORDS)) {
          at = words[at + LINK] * TOKEN_WORDS;
          continue;
        }
        open = byId[head >> PATH_SHIFT] ?? this.#lookUp(paths[head >> PATH_SHIFT], open);
        this.#meet(open);
        open.hasChild = false;
        open.pieces = 0;
        open.study?.open();
      } else if (kind === ELEMENT_END) {
        let valueKind = 0;
        if (open.pieces > 0) {
          if (open.hasChild) this.#takeMixed(open);
          else if (open.pieces === 1) valueKind = this.#takeValue(open, bytes, open.start, open.end);
          else this.#takePieces(open, words[at + LINK]);
        }
        open.study?.close(words[at + LINK], bytes, valueKind);
        open = open.parent;
      } else if (kind === TEXT || kind === CDATA) {
        open.study?.takeText(words[at + START], words[at + END]);
        const start = trimmedStart(bytes, words[at + START], words[at + END]);
        const end = trimmedEnd(bytes, start, words[at + END]);
        if (start === end) continue;
        open.pieces++;
        open.token = at / TOKEN_WORDS;
        open.start = start;
        open.end = end;
        open.textSize += end - start;
      } else if (kind === ATTRIBUTE) {
        const attribute = byId[head >> PATH_SHIFT] ?? this.#lookUp(paths[head >> PATH_SHIFT], open);
        if (attribute === this.#ignored) continue;
        this.#meet(attribute);
        const start = trimmedStart(bytes, words[at + START], words[at + END]);
        const end = trimmedEnd(bytes, start, words[at + END]);
        attribute.textSize += end - start;
        const valueKind = start < end ? this.#takeValue(attribute, bytes, start, end) : 0;
        attribute.study?.takeAttribute(at / TOKEN_WORDS, bytes, words[at + START], words[at + END], valueKind);
      }
    }
    return open;
  }

  #lookUp(path: Path, parent: PathCount): PathCount {
    let count = this.#ignored;
    if (!path.isDeclaration) {
      const name = path.kind === ATTRIBUTE_PATH ? `@${path.name}` : path.name;
      parent.children ??= new Map();
      count = parent.children.get(name) ?? new PathCount(name, parent);
      parent.children.set(name, count);
      count.isBare ||= path.bare;
      const { namespaces } = count;
      const isNew = path.namespace !== "" && !namespaces.includes(path.namespace);
      if (isNew && namespaces.length < MOST_NAMESPACES) namespaces.push(path.namespace);
      if (isNew && namespaces.length === 1) joinNamesakes(count, namesakeKey(name, path.namespace));
      count.lacksNamespace ||= path.namespace === "";
      if (this.#isThorough) count.study ??= new PathStudy(name, this.#unit, parent.study);
    }
    this.#byId[path.id] = count;
    return count;
  }

  /** Counts one element or attribute, and its parent as a holder if this is the first one in it. */
  #meet(count: PathCount): void {
    const holder = count.parent.count;
    if (count.count++ === 0) {
      if (count.index === NOWHERE) count.index = this.#seen.push(count) - 1;
      count.firstHolder = holder;
    }
    if (count.lastHolder === holder) return;
    count.holders++;
    if (count.namesakes !== undefined) count.meetsNamesake ||= isHeld(count.namesakes, holder);
    count.lastHolder = holder;
  }

  #takePieces(count: PathCount, element: number): void {
    const text = joinedText(this.#decoder.tape, element);
    const start = trimmedStart(text, 0, text.length);
    this.#takeValue(count, text, start, trimmedEnd(text, start, text.length));
  }

  /** Gives the kind of the value, or 0 if the path is text whatever that is. */
  #takeValue(count: PathCount, bytes: Uint8Array, start: number, end: number): number {
    const kind = (count.kinds & PLAIN) === 0 ? valueKindOf(bytes, start, end) : 0;
    count.values++;
    count.kinds |= kind;
    if (count.samples.length < this.#mostSamples) this.#takeSample(count.samples, bytes, start, end);
    return kind;
  }

  #takeSample(samples: string[], bytes: Uint8Array, start: number, end: number): void {
    const length = Math.min(end - start, this.#sampleSize);
    for (let i = 0; i < samples.length; i++) if (isSample(samples[i], bytes, start, length)) return;
    samples.push(latin1Text(bytes, start, start + length));
  }

  #takeSightings(): Sighting[] {
    const seen = this.#seen;
    const sightings = seen.map(
      (count): Sighting => ({
        name: count.name,
        parent: count.parent.index,
        count: count.count,
        holders: count.holders,
        firstHolder: count.firstHolder,
        lastHolder: count.lastHolder,
        repeats: count.count > count.holders,
        mixed: count.mixed,
        firstMixed: count.firstMixed,
        startsMixed: count.startsMixed,
        endsMixed: count.endsMixed,
        lacksNamespace: count.lacksNamespace,
        meetsNamesake: count.meetsNamesake,
        findings: count.study?.takeFindings(),
        values: count.values,
        kinds: count.kinds,
        textSize: count.textSize,
        isBare: count.isBare,
        namespaces: [...count.namespaces],
        samples: count.samples.slice(count.samplesSent),
      }),
    );
    for (const count of seen) {
      count.index = count.firstHolder = count.lastHolder = NOWHERE;
      count.count = count.holders = count.values = count.textSize = count.mixed = 0;
      count.startsMixed = count.endsMixed = false;
      count.samplesSent = count.samples.length;
    }
    this.#seen = [];
    return sightings;
  }
}

export function createTask(sampling: Sampling, decoder: UnitDecoder): Task<UnitCount> {
  const counter = new Counter(decoder, sampling);
  const applyFilter = sampling.filter && createRecordFilter(sampling.filter, decoder);
  return () => {
    const filtered = applyFilter?.();
    if (decoder.failure ?? filtered?.failure) return { value: { sightings: [], size: 0 }, failure: filtered?.failure };
    if (filtered === undefined) return { value: counter.countUnit() };
    const leftOut = new Set(decoder.records.filter((token) => !filtered.passing.has(token)));
    return { value: { ...counter.countUnit(leftOut), filtered: { count: leftOut.size, reach: filtered.reach } } };
  };
}
