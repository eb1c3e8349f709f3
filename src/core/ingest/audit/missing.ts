// Finds the paths of a mapping that never match. Each thread tries the watched paths (plan/watches.ts) on every new path
// of the input, which costs nothing for an element whose path is known. The ledger then adds up what the threads found.

import { unlikeness } from "../../base/index.ts";
import type { Path, PathObserver, Tape } from "../../xml/index.ts";
import { ATTRIBUTE, ATTRIBUTE_PATH, ELEMENT } from "../../xml/kernel/layout.ts";
import {
  type Anchor,
  advance,
  completed,
  matchesName,
  namespacesOption,
  type Pattern,
  type PatternProgress,
  Spellings,
  startPatterns,
} from "../../xpath/index.ts";
import type { TrailProgress, WatchNote } from "../plan/params.ts";
import type { Trail, WatchedPath, WatchPlan } from "../plan/watches.ts";

/** The score of a name that would match if the step had its prefix. Other scores are from 0 up. */
const WANTS_PREFIX = -1;
/** Stricter than for a hint, since a near name is here the only cause of a warning. */
const TOLERANCE = 1 / 3;
const START: TrailProgress = { reached: 0 };

function further(a: TrailProgress, b: TrailProgress): TrailProgress {
  if (a.reached !== b.reached) return a.reached > b.reached ? a : b;
  if (a.near === undefined || b.near === undefined) return b.near === undefined ? a : b;
  return a.near.score < b.near.score || (a.near.score === b.near.score && a.near.name <= b.near.name) ? a : b;
}

/** One step of one trail. */
interface TrailStep {
  readonly trail: number;
  readonly index: number;
  readonly next: TrailStep | undefined;
}

/** What is known of one path of the input. */
interface InputPath {
  readonly path: Path;
  readonly children: InputPath[];
  /** The steps that its children and attributes may match. */
  readonly waiting: Set<TrailStep>;
  readonly selector: PatternProgress<Pattern>;
}

export class PathWatcher implements PathObserver {
  readonly #plan: WatchPlan;
  readonly #names: ReadonlySet<string>;
  readonly #firsts: readonly TrailStep[];
  readonly #selector: PatternProgress<Pattern>;
  readonly #spellings: Spellings;
  #inputPaths: (InputPath | undefined)[] = [];
  #progress: TrailProgress[] = [];
  #hasRecords = false;
  #note: WatchNote | undefined;

  constructor(plan: WatchPlan) {
    this.#plan = plan;
    this.#names = new Set(plan.names);
    this.#selector = startPatterns<Pattern>(plan.selector);
    this.#spellings = new Spellings(plan.unbound);
    this.#firsts = plan.trails.map(
      ({ steps }, trail) =>
        steps.reduceRight<TrailStep | undefined>((next, _, index) => ({ trail, index, next }), undefined) as TrailStep,
    );
    this.clear();
  }

  get file(): string | undefined {
    return this.#plan.file;
  }

  /** The same object for as long as no new path is met. */
  get note(): WatchNote {
    this.#note ??= { hasRecords: this.#hasRecords, trails: [...this.#progress], spellings: this.#spellings.found };
    return this.#note;
  }

  /** Forgets all that it has found. */
  clear(): void {
    this.#inputPaths = [];
    this.#progress = this.#plan.trails.map(() => START);
    this.#hasRecords = false;
    this.#spellings.clear();
    this.#note = undefined;
  }

  /**
   * Starts anew for a compiled mapping's next document. The kernel announces a path only once, so they are taken from
   * the tape.
   */
  reread(tape: Tape): void {
    this.clear();
    const meet = (path: Path | undefined): void => {
      if (path === undefined || this.#inputPaths[path.id] !== undefined) return;
      meet(path.parent);
      this.describe(path);
    };
    for (let token = 0; token < tape.count; token++) {
      const kind = tape.kind(token);
      if (kind === ELEMENT || kind === ATTRIBUTE) meet(tape.path(token));
    }
  }

  describe(path: Path): number {
    this.#note = undefined;
    this.#spellings.describe(path);
    if (this.#firsts.length === 0) return 0;
    const parent = path.parent && this.#inputPathOf(path.parent);
    const selector = parent ? advance(parent.selector, path, path.kind === ATTRIBUTE_PATH) : this.#selector;
    const known: InputPath = { path, children: [], waiting: new Set(), selector };
    this.#inputPaths[path.id] = known;
    parent?.children.push(known);
    for (const step of parent?.waiting ?? []) for (const next of this.#offer(path, step)) known.waiting.add(next);
    const isRecord = completed(selector).length > 0;
    this.#hasRecords ||= isRecord;
    if (parent !== undefined && !isRecord) return 0;
    this.#plan.trails.forEach((trail, i) => {
      if (isRecord === (trail.anchor.type === "root") || this.#progress[i].reached === trail.steps.length) return;
      for (const start of this.#startsOf(trail, path)) this.#wait(this.#inputPathOf(start), this.#firsts[i]);
    });
    return 0;
  }

  #inputPathOf(path: Path): InputPath {
    if (this.#inputPaths[path.id]?.path !== path) this.describe(path);
    return this.#inputPaths[path.id] as InputPath;
  }

  /** Where a trail starts, for the path of a record or of the root. */
  #startsOf({ anchor, namespaces }: Trail, record: Path): Path[] {
    const isStart = (path: Path, levels: number, from: Anchor): boolean => {
      if (from.type === "up") return levels === from.levels;
      // The children of a group's row are the siblings of its first element.
      if (from.type !== "ancestor") return levels === 0 || (levels === 1 && this.#plan.isGroup);
      return from.test.type !== "name" ? levels > 0 : path.depth > 0 && matchesName(from.test, path, namespaces);
    };
    const starts: Path[] = [];
    for (let path: Path | undefined = record; path !== undefined; path = path.parent)
      if (isStart(path, record.depth - path.depth, anchor)) starts.push(path);
    return starts;
  }

  /**
   * Lets a step wait at a path. For `../shop`, the path `shop` may have been met before the first record, so known
   * children are tried too.
   */
  #wait(start: InputPath, first: TrailStep): void {
    const work: [InputPath, TrailStep][] = [[start, first]];
    for (const [{ waiting, children }, step] of work) {
      if (waiting.has(step)) continue;
      waiting.add(step);
      for (const child of children) for (const next of this.#offer(child.path, step)) work.push([child, next]);
    }
  }

  /** Tries a step on a path, and gives the steps that wait below it. */
  #offer(path: Path, step: TrailStep): TrailStep[] {
    const trail = this.#plan.trails[step.trail];
    const progress = this.#progress[step.trail];
    if (progress.reached === trail.steps.length || path.isDeclaration) return [];
    const { test, isDeep, isAttribute = false } = trail.steps[step.index];
    const isSameKind = isAttribute === (path.kind === ATTRIBUTE_PATH);
    const below = isDeep ? [step] : [];
    if (isSameKind && matchesName(test, path, trail.namespaces)) {
      this.#progress[step.trail] = further(progress, { reached: step.index + 1 });
      return step.next === undefined ? below : [...below, step.next];
    }
    const name = path.kind === ATTRIBUTE_PATH ? `@${path.name}` : path.name;
    if (step.index < progress.reached || this.#names.has(name)) return below;
    const wantsPrefix = isSameKind && test.prefix === "" && test.localName === path.localName;
    if (!wantsPrefix && trail.isPlain) return below;
    const score = wantsPrefix ? WANTS_PREFIX : unlikeness(test.localName, path.localName);
    if (score <= TOLERANCE)
      this.#progress[step.trail] = further(progress, { reached: step.index, near: { name, score } });
    return below;
  }
}

export interface MissingPath extends WatchedPath {
  /** Its text with the near name in place of the first step that never matched: `a/prise` for `a/price`. */
  readonly nearest?: string;
  readonly wantsPrefix: boolean;
}

interface PlanFindings {
  readonly plan: WatchPlan;
  readonly trails: TrailProgress[];
  readonly spellings: Spellings;
  hasRecords: boolean;
}

export const wantsPrefix = (note: WatchNote | undefined): boolean =>
  note?.trails.some(({ near }) => near?.score === WANTS_PREFIX) === true;

function withNearName(text: string, { steps }: Trail, { reached, near }: TrailProgress): string | undefined {
  const parts = text.split("/");
  const named = parts.flatMap((part, i) => (part === "" ? [] : [i]));
  const at = named.at(reached - steps.length);
  return near === undefined || at === undefined || text.includes("|") ? undefined : parts.with(at, near.name).join("/");
}

function missingIn({ plan, trails }: PlanFindings): MissingPath[] {
  const causes = new Set<string>();
  // A missing name is told only once, so the paths that must match get their turn before those that may be absent.
  const paths = [...plan.paths].sort((a, b) => Number(a.mayBeAbsent) - Number(b.mayBeAbsent));
  return paths.flatMap((path) => {
    if (path.trails.some((i) => trails[i].reached === plan.trails[i].steps.length)) return [];
    const best = path.trails.reduce((a, b) => (further(trails[a], trails[b]) === trails[a] ? a : b));
    const { reached, near } = trails[best];
    if (path.mayBeAbsent && near === undefined) return [];
    // `concat(a/x, a/y)` is told once if there is no `a`.
    const own = path.trails.map((i) => {
      const { anchor, steps } = plan.trails[i];
      return JSON.stringify([path.table, path.column, anchor, steps.slice(0, trails[i].reached + 1)]);
    });
    if (own.every((cause) => causes.has(cause))) return [];
    for (const cause of own) causes.add(cause);
    const nearest = withNearName(path.text, plan.trails[best], { reached, near });
    return [{ ...path, nearest, wantsPrefix: near?.score === WANTS_PREFIX }];
  });
}

/** Adds up what the threads have found of the watched paths. */
export class WatchLedger {
  readonly #findings: readonly PlanFindings[];

  constructor(plans: readonly WatchPlan[]) {
    this.#findings = plans.map((plan) => ({
      plan,
      trails: plan.trails.map(() => ({ reached: 0 })),
      spellings: new Spellings(plan.unbound),
      hasRecords: false,
    }));
  }

  add(notes: readonly (WatchNote | undefined)[]): void {
    notes.forEach((note, index) => {
      if (note === undefined) return;
      const found = this.#findings[index];
      found.hasRecords ||= note.hasRecords;
      found.spellings.merge(note.spellings);
      note.trails.forEach((progress, i) => {
        found.trails[i] = further(found.trails[i], progress);
      });
    });
  }

  missing(): MissingPath[] {
    return this.#findings.filter(({ hasRecords }) => hasRecords).flatMap(missingIn);
  }

  otherPrefixes(): string[] {
    const texts = this.#findings.flatMap(({ plan, spellings }) => spellings.warnings(namespacesOption, plan.names));
    return [...new Set(texts)];
  }
}
