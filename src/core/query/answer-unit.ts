// The task of a thread in a query: it evaluates the plan on one unit, and gives that unit's results or partial totals.

import { Fault, type PortableError, toPortable, type XmlError } from "../base/index.ts";
import { compileSelector, type Task, type UnitDecoder } from "../engine/index.ts";
import { TapeCursor } from "../tree/index.ts";
import { isTextKind, type Position, SeenPaths, type Tape } from "../xml/index.ts";
import { ELEMENT } from "../xml/kernel/layout.ts";
import {
  type AskedName,
  type CompileOptions,
  compileSeries,
  compileXPath,
  DOCUMENT,
  holdsAt,
  lastPositionOf,
  NO_NODE,
  NodeFault,
  NoNumber,
  noteSpoilers,
  type PartialAggregate,
  type Scope,
  type Spelling,
  Spellings,
  sizeOf,
  type Value,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import type { RowsPlan, SplitPlan } from "./plan.ts";
import { type PackedResults, type ResultForm, ResultWriter } from "./results.ts";
import { type PositionPick, pickName } from "./selections.ts";
import { OWN_NODES } from "./streams.ts";
import { createTotal } from "./totals.ts";

/** The documents on a tape. */
export function documentsOf(tape: Tape): number[] {
  const documents: number[] = [];
  for (let token = 0; token < tape.count; token = tape.link(token) + 1) documents.push(token);
  return documents;
}

/** A decoder's unit as a query sees it. */
export class UnitView {
  readonly cursor: TapeCursor;
  documents: number[] = [];
  /** The unit owns the nodes from `first` up to, but without, `end`. */
  first = 0;
  end = 0;
  readonly #decoder: UnitDecoder;

  constructor(decoder: UnitDecoder) {
    this.#decoder = decoder;
    this.cursor = new TapeCursor(decoder.tape, decoder.paths, decoder.rules);
  }

  /** Moves on to the unit that the decoder has just read. A record or a document that a fault cut short is left out. */
  refresh(): void {
    const { tape, plan, roles, firstOwn, endOwn, openAtEnd } = this.#decoder;
    const isRecord = (token: number): boolean =>
      tape.kind(token) === ELEMENT && roles.byId[tape.path(token).id].kinds.length > 0;
    this.first = plan.keepsDocuments ? 0 : firstOwn;
    this.end = openAtEnd.find(isRecord) ?? endOwn;
    this.documents = documentsOf(tape);
    if (!plan.keepsDocuments) return;
    this.documents = this.documents.filter((document) => {
      const root = this.cursor.firstElement(document);
      return root !== NO_NODE && root < this.end;
    });
  }

  /** Those of some nodes, in document order, that this unit owns. */
  own(nodes: number[]): number[] {
    const isOwn = (node: number): boolean => node >= this.first && node < this.end;
    return nodes.length === 0 || (isOwn(nodes[0]) && isOwn(nodes[nodes.length - 1])) ? nodes : nodes.filter(isOwn);
  }

  /** How many children of a parent lay in earlier units, by one of the skim's counters. */
  countBefore(parent: number, counter: number): number {
    const { tape, openAtStart, unit } = this.#decoder;
    const { depth } = tape.path(parent);
    return openAtStart[depth] === parent ? (unit.context.ancestors[depth].counts?.[counter] ?? 0) : 0;
  }

  positionOf(node: number): Position {
    return this.#decoder.positionOf(Math.max(this.cursor.originalOf(Math.floor(node)), this.#decoder.firstOwn));
  }

  /** A fault as an error at its own node, if that lies in the unit, or else at `token`. */
  locate(fault: Fault, token = this.#decoder.firstOwn): XmlError {
    const node = fault instanceof NodeFault ? this.cursor.originalOf(Math.floor(fault.node)) : NO_NODE;
    return this.#decoder.locate(fault, Math.max(node, token));
  }

  /** Whether a node is text that runs to the end of the unit, where a fault may have cut it short. */
  isLastText(node: number): boolean {
    if (!Number.isInteger(node)) return false;
    let token = node;
    while (token < this.end && isTextKind(this.#decoder.tape.kind(token))) token++;
    return token === this.end;
  }
}

/** For `(//a)[2]`: how many `a` the units so far have had. Such a query runs its units one after another. */
export interface PickCount {
  seen: number;
}

function isPastLastPosition(pick: PositionPick, { seen }: PickCount): boolean {
  return pick.among === "all" && seen >= lastPositionOf(pick.predicate);
}

/** `firstCounter` is the place of the query's first counter among those of the cut. */
export function compilePick(
  pick: PositionPick,
  view: UnitView,
  count: PickCount,
  firstCounter: number,
  options: CompileOptions,
): (scope: Scope) => number[] {
  const evaluate = compileXPath(pick.input, options);
  const candidates = (scope: Scope): number[] => evaluate(scope, 0, 1, 1) as number[];
  if (pick.among === "unit") return (scope) => view.own(candidates(scope)).slice(-1);
  const startSeries = compileSeries(pick.predicate, options);
  const kept = (scope: Scope, nodes: number[], positionOf: (node: number) => number): number[] => {
    const test = startSeries();
    return nodes.filter((node) => {
      const position = positionOf(node);
      return holdsAt(test(scope, node, position, position), position);
    });
  };
  if (pick.among === "all") return (scope) => kept(scope, view.own(candidates(scope)), () => ++count.seen);
  const { cursor } = view;
  return (scope) => {
    const counts = new Map<number, number>();
    return kept(scope, candidates(scope), (node) => {
      const parent = cursor.parent(node);
      if (cursor.kind(parent) === DOCUMENT) return 1;
      const before = counts.get(parent) ?? view.countBefore(parent, firstCounter + pick.counter);
      // An ancestor of the unit was counted when it opened.
      const position = node < view.first ? before : before + 1;
      counts.set(parent, position);
      return position;
    });
  };
}

export interface QueryParams extends XPathOptions {
  readonly plan: SplitPlan | RowsPlan;
  readonly form: ResultForm;
  readonly limit?: number;
  /** The names that it asks for under a prefix that is not bound. */
  readonly unbound: readonly AskedName[];
}

/** What one unit adds to a source. */
export interface SourceShare {
  readonly partial?: PartialAggregate;
  /** It takes the place of what earlier units gave, as for `(//a)[last()]`. */
  readonly replaces: boolean;
  /** Of a guarded source. */
  readonly failure?: PortableError;
  /** Of a source whose first item is wanted: where its first two lie, for a fault that shows only in the totals. */
  readonly firsts?: readonly Position[];
}

interface Findings {
  readonly shares: readonly SourceShare[];
  /** How many rows there were, or items in the sources. */
  readonly matches: number;
  /** No later unit can add to any source. */
  readonly isComplete?: boolean;
  /** Its last result is text at the very end of the unit. A fault may have cut that short, so the run has to read on. */
  readonly mayBeCutShort?: boolean;
}

export interface QueryValue extends Findings {
  readonly packed: PackedResults;
  /** The paths that this thread met for the first time. */
  readonly paths: readonly string[];
  readonly spellings: readonly Spelling[];
  /** The first text of the unit that was taken for a number and is none, with its line where that is known. */
  readonly noNumber?: { readonly text: string; readonly line?: number };
}

type UnitEvaluator = (writer: ResultWriter, noNumber: NoNumber) => Findings & { failure?: Error };

export const ROW_VARIABLES = ["file", "line", "offset"];
const TAKE_NUMBERS: ReadonlySet<string> = new Set(["sum", "avg", "min", "max"]);

function splitEvaluator(
  plan: SplitPlan,
  params: QueryParams,
  view: UnitView,
  counts: readonly PickCount[],
): UnitEvaluator {
  const { cursor } = view;
  const variables = variablesOf(params);
  const picks = plan.picks.map((pick, i) => compilePick(pick, view, counts[i], plan.cut.kinds.length, params));
  const sources = plan.sources.map((source) => ({
    ...source,
    select: compileXPath(source.nodes, params),
    apply: source.items && compileXPath(source.items, params),
  }));
  return (writer, noNumber) => {
    const scope: Scope = { cursor, roots: view.documents, current: 0, variables, noNumber };
    const picked = picks.map((pick, index) => {
      const nodes = pick(scope);
      variables.set(pickName(index), nodes);
      return nodes;
    });
    let matches = 0;
    let mayBeCutShort = picked.some((nodes) => nodes.length > 0 && view.isLastText(nodes[nodes.length - 1]));
    const shareOf = ({ select, apply, use, lastOf }: (typeof sources)[number]): SourceShare => {
      const nodes = view.own(select(scope, 0, 1, 1) as number[]);
      const last = nodes[Math.min(nodes.length, apply ? nodes.length : (params.limit ?? nodes.length)) - 1];
      mayBeCutShort ||= last !== undefined && view.isLastText(last);
      variables.set(OWN_NODES, nodes);
      const items = apply ? apply(scope, 0, 1, 1) : nodes;
      matches += sizeOf(items);
      const replaces = lastOf !== undefined && picked[lastOf].length > 0;
      if (use === "results") {
        writer.add(items);
        return { replaces };
      }
      const total = createTotal(use);
      total.add(items, cursor);
      if (TAKE_NUMBERS.has(use) && Number.isNaN(total.result())) noteSpoilers(scope, total, items, nodes[0]);
      const isPlaced = use === "first" && sizeOf(items) === nodes.length;
      const firsts = isPlaced ? nodes.slice(0, 2).map((node) => view.positionOf(node)) : undefined;
      return { partial: total.partial(), replaces, firsts };
    };
    const shares = sources.map((source) => {
      try {
        return shareOf(source);
      } catch (error) {
        if (!source.isGuarded || !(error instanceof Fault)) throw error;
        return { replaces: false, failure: toPortable(view.locate(error)) };
      }
    });
    const isComplete =
      sources.length > 0 &&
      sources.every(({ endsWith }) => endsWith?.every((i) => isPastLastPosition(plan.picks[i], counts[i])));
    return { shares, matches, isComplete, mayBeCutShort };
  };
}

/** Where an element stands among the siblings that one of the cut's `counted` patterns matches. */
function siblingPositions({ cut }: RowsPlan, view: UnitView, { tape, roles }: UnitDecoder) {
  const { cursor } = view;
  const known = (cut.counted ?? []).map(() => new Map<number, number>());
  const positionOf = (element: number, index: number): number => {
    const [positions, counter, parent] = [known[index], cut.kinds.length + index, cursor.parent(element)];
    if (!positions.has(element)) {
      // Elements at the top are one stream, across the documents that they make.
      const parents = cursor.kind(parent) === DOCUMENT ? view.documents : [parent];
      let count = view.countBefore(parents[0], counter);
      for (const each of parents) {
        for (let child = cursor.firstElement(each); child !== NO_NODE; child = cursor.nextElement(child)) {
          // An ancestor of the unit was counted when it opened.
          if (child >= view.first && roles.byId[tape.path(child).id].counters.includes(counter)) count++;
          positions.set(child, count);
        }
      }
    }
    return positions.get(element) as number;
  };
  const forget = (): void => {
    for (const positions of known) positions.clear();
  };
  return { positionOf, forget };
}

function rowsEvaluator(plan: RowsPlan, params: QueryParams, view: UnitView, decoder: UnitDecoder): UnitEvaluator {
  const { cursor } = view;
  const { tape, roles } = decoder;
  const given = variablesOf(params);
  const ofRow = (name: string): Value =>
    name === "file" ? (decoder.unit.name ?? "") : decoder.positionOf(scope.current)[name as "line" | "offset"];
  const scope: Scope = { cursor, current: 0, variables: { get: (name) => given.get(name) ?? ofRow(name) } };
  const startSeries = compileSeries(plan.expression, params, ROW_VARIABLES);
  const { positionOf, forget } = siblingPositions(plan, view, decoder);
  const passes = plan.filter && compileSelector(plan.filter.selector, plan.filter.counters, positionOf, false);
  return (writer, noNumber) => {
    const evaluate = startSeries();
    forget();
    scope.noNumber = noNumber;
    scope.settled = { end: tape.count };
    const counts = new Map<number, number>();
    let matches = 0;
    for (let token = view.first; token < view.end && !writer.isFull; token++) {
      if (tape.kind(token) !== ELEMENT || !roles.byId[tape.path(token).id].kinds.includes(0)) continue;
      // Records at the top are one stream, across the documents that they make.
      const parent = cursor.kind(cursor.parent(token)) === DOCUMENT ? 0 : cursor.parent(token);
      const position = (counts.get(parent) ?? view.countBefore(parent, 0)) + 1;
      counts.set(parent, position);
      scope.current = token;
      try {
        if (passes === undefined || passes(scope, token)) {
          matches++;
          writer.add(evaluate(scope, token, position, position));
        }
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        return { shares: [], matches, failure: view.locate(error, token) };
      }
      token = tape.link(token);
    }
    return { shares: [], matches };
  };
}

export function withLine(
  { text, node: found }: NoNumber,
  view: UnitView,
  decoder: UnitDecoder,
): QueryValue["noNumber"] {
  if (text === undefined) return undefined;
  const node = view.cursor.originalOf(Math.floor(found));
  if (node < decoder.firstOwn || node >= decoder.endOwn) return { text };
  return { text, line: decoder.positionOf(node).line };
}

export function createCounts({ plan }: QueryParams): PickCount[] {
  return plan.kind === "split" ? plan.picks.map(() => ({ seen: 0 })) : [];
}

export function createTask(params: QueryParams, decoder: UnitDecoder, counts = createCounts(params)): Task<QueryValue> {
  const { plan, form, limit } = params;
  const seen = new SeenPaths();
  const spellings = new Spellings(params.unbound);
  decoder.observe(seen, spellings);
  const view = new UnitView(decoder);
  const find =
    plan.kind === "split" ? splitEvaluator(plan, params, view, counts) : rowsEvaluator(plan, params, view, decoder);
  const findOrFail: UnitEvaluator = (writer, noNumber) => {
    try {
      return find(writer, noNumber);
    } catch (error) {
      if (!(error instanceof NodeFault)) throw error;
      return { shares: [], matches: 0, failure: view.locate(error) };
    }
  };
  return () => {
    view.refresh();
    const writer = new ResultWriter(view.cursor, form, limit);
    const noNumber = new NoNumber();
    const { failure, ...findings } = findOrFail(writer, noNumber);
    const { packed, buffers } = writer.finish();
    return {
      value: {
        ...findings,
        packed,
        paths: seen.take(),
        spellings: spellings.found,
        noNumber: withLine(noNumber, view, decoder),
      },
      buffers,
      failure,
    };
  };
}
