// Finds what a record holds that no column reads. It goes by paths, and ignores every predicate but one that picks by name.

import type { UnitDecoder } from "../../engine/index.ts";
import { isBlank } from "../../tree/index.ts";
import { type Path, type PathObserver, XSI_NAMESPACE } from "../../xml/index.ts";
import {
  ATTRIBUTE,
  ATTRIBUTE_PATH,
  CDATA,
  ELEMENT,
  KIND_MASK,
  PATH_SHIFT,
  TEXT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import {
  advance,
  atomsOf,
  compileXPath,
  completed,
  type Evaluator,
  literalText,
  type PatternProgress,
  type PatternState,
  patternSteps,
  type Scope,
  startPatterns,
  textOfAtom,
  type Use,
} from "../../xpath/index.ts";
import type { InsidePattern, NamePick } from "../mapping/readings.ts";
import type { TopTable } from "../plan/params.ts";

type State = PatternState<InsidePattern>;

/**
 * If the columns read only `param[@name = 'Size']`, a `<param name="Colour">` is unread although its path is read.
 * For such an element this gives the predicate that would pick it, `[@name = 'Colour']`.
 */
export type UnpickedTest = (scope: Scope, element: number) => string | undefined;

/** Unpicked names, such as `param[@name = 'Size']`, may be countless, so they get only half of the list of unread paths. */
export const hasRoomForUnread = (count: number, most: number, path: string): boolean =>
  count < (path.endsWith("]") ? most / 2 : most);

const picksAt = ({ pattern, index }: State): NamePick[] => pattern.picks.filter(({ step }) => step === index);

/** Whether a pattern is just the predicate's own reading of the name: `param/@name` in the example above. */
const readsOnlyName = ({ pattern, index }: State, { by }: NamePick): boolean =>
  JSON.stringify(pattern.steps.slice(index + 1)) === JSON.stringify(patternSteps(by.steps));

/** `states` are the steps that an element's path has matched. There is a test only if all of them pick by name. */
function unpickedTestOf(states: readonly State[]): UnpickedTest | undefined {
  const picks = states.flatMap(picksAt);
  const picksByName = (state: State): boolean =>
    picksAt(state).length > 0 || picks.some((pick) => readsOnlyName(state, pick));
  if (picks.length === 0 || !states.every(picksByName)) return undefined;
  const ways = new Map<string, { readonly select: Evaluator; readonly names: Set<string> }>();
  for (const state of states) {
    for (const { by, written, name } of picksAt(state)) {
      const way = ways.get(written) ?? { select: compileXPath(by, state.pattern), names: new Set() };
      ways.set(written, way);
      way.names.add(name);
    }
  }
  return (scope, element) => {
    let predicate: string | undefined;
    for (const [written, { select, names }] of ways) {
      const found = atomsOf(select(scope, element, 1, 1), scope.cursor).map(textOfAtom);
      if (found.some((name) => names.has(name))) return undefined;
      if (found.length > 0) predicate ??= `[${written} = ${literalText(found[0])}]`;
    }
    return predicate ?? `[not(${picks[0].written})]`;
  };
}

/** How the elements or attributes of one path are read. */
interface PathReading {
  /** The depth of the row that this holds for, as a path may lie under rows at different depths. */
  readonly rowDepth: number;
  readonly progress: PatternProgress<InsidePattern>;
  /** The most that any column reads of it. The text or markup of an ancestor includes its own. */
  readonly use: Use | undefined;
  readonly isUnread: boolean;
  readonly isTextUnread: boolean;
  readonly unpickedTest?: UnpickedTest;
}

/** `part` follows the path: nothing, `/text()`, or the predicate of a name that nothing picks. */
export type UnreadListener = (token: number, path: Path, rowDepth: number, part: string) => void;

export const OWN_TEXT = "/text()";

/** From the use that reads the most to the one that reads the least. */
const USES: readonly Use[] = ["markup", "text", "own-text", "presence"];

/** Judges each path in one top table's records once, and then looks the result up for each token. */
export class Drift implements PathObserver {
  /** The path of the first match of the selector that lies inside one of its own records, and that nothing reads. */
  readonly nested: string[] = [];
  readonly #decoder: UnitDecoder;
  readonly #scope: Scope;
  readonly #kind: number;
  readonly #top: TopTable;
  readonly #relative: PatternProgress<InsidePattern>;
  readonly #absolute: PatternProgress<InsidePattern>;
  readonly #readings: (PathReading | undefined)[] = [];
  #hasNested = false;

  constructor(decoder: UnitDecoder, scope: Scope, kind: number, top: TopTable) {
    this.#decoder = decoder;
    this.#scope = scope;
    this.#kind = kind;
    this.#top = top;
    this.#relative = startPatterns(top.inside.filter(({ isAbsolute }) => !isAbsolute));
    this.#absolute = startPatterns(top.inside.filter(({ isAbsolute }) => isAbsolute));
  }

  describe(path: Path): number {
    this.#readings[path.id] = undefined;
    // The paths start anew, as they do for a compiled mapping's next document.
    if (path.id === 0) this.#hasNested = false;
    const roles = this.#decoder.roles.byId;
    if (this.#top.table.isRecursive) return 0;
    if (path.kind === ATTRIBUTE_PATH || this.#hasNested || !roles[path.id].nested.includes(this.#kind)) return 0;
    let record = path;
    while (record.depth > 0 && !roles[record.id].kinds.includes(this.#kind)) record = record.parent as Path;
    // It lies in the record of another variant.
    if (record.depth === 0) return 0;
    const { progress, use } = this.#readingOf(path, this.#rowDepth(record));
    this.#hasNested = progress.matched.length === 0 && use === undefined;
    if (this.#hasNested) this.nested.push(`/${path.below(0)}`);
    return 0;
  }

  /** Calls `found` for each element, attribute or text of a record that nothing reads. */
  visit(first: number, end: number, found: UnreadListener): void {
    const { tape } = this.#decoder;
    const { words, paths } = tape;
    const rowDepth = this.#rowDepth(tape.path(first));
    for (let token = first; token <= end; token++) {
      const head = words[token * TOKEN_WORDS];
      const kind = head & KIND_MASK;
      if (kind !== ELEMENT && kind !== ATTRIBUTE && kind !== TEXT && kind !== CDATA) continue;
      const id = head >> PATH_SHIFT;
      const known = this.#readings[id];
      const reading = known?.rowDepth === rowDepth ? known : this.#readingOf(paths[id], rowDepth);
      const isText = kind > ATTRIBUTE;
      if (isText ? reading.isTextUnread && !isBlank(tape.text(token)) : reading.isUnread)
        found(token, paths[id], rowDepth, isText ? OWN_TEXT : "");
      const unpicked = isText ? undefined : reading.unpickedTest?.(this.#scope, token);
      if (unpicked !== undefined) found(token, paths[id], rowDepth, unpicked);
    }
  }

  #rowDepth(record: Path): number {
    return record.depth - (this.#top.table.isGroup ? 1 : 0);
  }

  #readingOf(path: Path, rowDepth: number): PathReading {
    const unknown: Path[] = [];
    let at = path;
    for (; at.depth > rowDepth && this.#readings[at.id]?.rowDepth !== rowDepth; at = at.parent as Path)
      unknown.push(at);
    const known = this.#readings[at.id];
    let reading = known?.rowDepth === rowDepth ? known : this.#rowReading(at);
    this.#readings[at.id] = reading;
    for (const next of unknown.reverse()) {
      reading = this.#childReading(next, reading);
      this.#readings[next.id] = reading;
    }
    return reading;
  }

  #rowReading(row: Path): PathReading {
    const ancestors: Path[] = [];
    for (let at = row; at.parent !== undefined; at = at.parent) ancestors.unshift(at);
    const absolute = ancestors.reduce((progress, path) => advance(progress, path, false), this.#absolute);
    const ending = [...completed(absolute), ...this.#top.inside.filter(({ steps }) => steps.length === 0)];
    const use = USES.find((each) => ending.some((pattern) => pattern.use === each));
    const progress = { matched: [], waiting: [...this.#relative.waiting, ...absolute.waiting] };
    return { rowDepth: row.depth, progress, use, isUnread: false, isTextUnread: (use ?? "presence") === "presence" };
  }

  #childReading(path: Path, parent: PathReading): PathReading {
    const isAttribute = path.kind === ATTRIBUTE_PATH;
    const progress = advance(parent.progress, path, isAttribute);
    // Another table answers for its own records.
    const { byId, families } = this.#decoder.roles;
    const isOthers = !isAttribute && byId[path.id].kinds.some((kind) => families[kind] !== families[this.#kind]);
    const isPassedDown = parent.use === "markup" || (parent.use === "text" && !isAttribute);
    const uses = [...completed(progress).map(({ use }) => use), isPassedDown && parent.use, isOthers && "markup"];
    const use = USES.find((each) => uses.includes(each));
    const isExempt = isAttribute && (path.isDeclaration || path.namespace === XSI_NAMESPACE || path.prefix === "xsi");
    const isUnread = !isExempt && use === undefined && progress.matched.length + progress.waiting.length === 0;
    const isTextUnread = !isUnread && (use ?? "presence") === "presence";
    const unpickedTest = isPassedDown || isOthers ? undefined : unpickedTestOf(progress.matched);
    return { rowDepth: parent.rowDepth, progress, use, isUnread, isTextUnread, unpickedTest };
  }
}
