// Runs a planned query: it drives the units, merges their totals, and evaluates what is left of the expression.

import { Fault, fromPortable, option, type PortableError, quote, XmlError } from "../base/index.ts";
import type { Host, Readers } from "../engine/index.ts";
import { type DriveOptions, drive, type Job, parseSelector } from "../engine/index.ts";
import { TapeCursor } from "../tree/index.ts";
import { DEFAULT_MAX_RECORD, Scanner, SeenPaths, sizeText, wholeNumber } from "../xml/index.ts";
import type { Expression } from "../xpath/index.ts";
import {
  type AskedName,
  type Atom,
  Constants,
  checkXPathArguments,
  compileXPath,
  evaluating,
  isOtherDate,
  NodeFault,
  NoNumber,
  namesIn,
  namespacesOf,
  parseXPath,
  parseXPathArgument,
  type Scope,
  type Sequence,
  Spellings,
  textOfAtom,
  unboundAmong,
  type Value,
  type Vars,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import {
  createCounts,
  createTask,
  documentsOf,
  type QueryParams,
  type QueryValue,
  ROW_VARIABLES,
} from "./answer-unit.ts";
import { planQuery, planRows, type RowsPlan, type SplitPlan, totalName, type WholePlan } from "./plan.ts";
import { firstResults, type ResultForm, type Results, ResultWriter } from "./results.ts";
import { createTotal } from "./totals.ts";
import { loadAll, type PlaceFinder } from "./whole.ts";

export interface QueryRunOptions extends DriveOptions, XPathOptions {
  rows?: string;
  limit?: number;
  vars?: Vars;
}

const MOST_PATHS = 5000;

type ItemPlace = ReturnType<PlaceFinder>;

/** For the faults that the input's values cause, which of a total's items is to blame. */
const ITEM_TO_BLAME = new Map([
  ["bad-value", 0],
  ["several-matches", 1],
]);

export function noNumberText({ text, file, line }: { text: string; file?: string; line?: number }): string {
  const place = [file, line && `line ${line}`].filter(Boolean).join(", ");
  const fault = isOtherDate(text) ? "is neither a number nor a date in ISO 8601" : "is not a number";
  return `${quote(text)}${place && ` (${place})`} ${fault}, so it was taken as NaN`;
}

/** A query that is checked and planned. It runs once. */
export class QueryRun {
  readonly expression: Expression;
  /** The token of the records, as an expression. */
  readonly rows: Expression | undefined;
  readonly plan: SplitPlan | RowsPlan | WholePlan;
  /** The paths of elements and attributes that it has met, for hints. */
  readonly paths = new Set<string>();
  /** How many rows there were, or nodes that the paths outside any predicate selected, where that is known. */
  matches: number | undefined;
  results = 0;
  /** The first text that was taken for a number and is none. */
  noNumber: { text: string; file?: string; line?: number } | undefined;
  /** How the input writes the names that are asked for under a prefix that is not bound. */
  readonly spellings: Spellings;
  readonly #unbound: readonly AskedName[];
  readonly #form: ResultForm;
  readonly #options: QueryRunOptions;

  constructor(xpath: string, form: ResultForm, options: QueryRunOptions) {
    const { rows, limit, jobs, variables = {} } = options;
    checkXPathArguments(xpath, options);
    const namespaces = namespacesOf(options);
    if (limit !== undefined) wholeNumber("the limit", limit, 0);
    if (jobs !== undefined) wholeNumber("the number of jobs", jobs);
    this.#form = form;
    this.#options = { ...options, namespaces };
    const constants = new Constants(options.vars);
    const ofRows = rows === undefined ? [] : ROW_VARIABLES.filter((name) => !constants.has(name));
    const names = [...Object.keys(variables), ...ofRows];
    this.expression = parseXPathArgument(xpath, names, { constants });
    this.plan =
      rows === undefined
        ? planQuery(this.expression, namespaces, form !== "values" && !form.xml)
        : planRows(
            this.expression,
            parseSelector(rows, namespaces, { variables: names, vocabulary: { constants } }),
            namespaces,
          );
    this.rows = rows === undefined ? undefined : parseXPath(rows, names, { constants });
    const asked = [this.expression, this.rows ?? []].flat().flatMap(namesIn);
    this.#unbound = unboundAmong(asked, namespaces);
    this.spellings = new Spellings(this.#unbound);
  }

  /** The results in order. Their buffers are good until the next are asked for. */
  async *read(host: Host, readers: Readers, tally = this.#options.tally): AsyncGenerator<Results> {
    const { plan } = this;
    const options = { ...this.#options, tally };
    if (options.limit === 0) return;
    try {
      if (plan.kind === "whole") yield await this.#readWhole(plan, host, readers, options);
      else yield* this.#readUnits(plan, host, readers, options);
    } catch (error) {
      throw error instanceof XmlError ? this.#reworded(error) : error;
    }
  }

  /** The warning about `noNumber`, if there is one. */
  get warning(): string | undefined {
    return this.noNumber && noNumberText(this.noNumber);
  }

  async #readWhole({ expression }: WholePlan, host: Host, readers: Readers, options: DriveOptions): Promise<Results> {
    const scanner = new Scanner();
    const seen = new SeenPaths();
    scanner.table.observers.push(seen, this.spellings);
    const placeOfNode = await loadAll(scanner, host, readers, options);
    this.#notePaths(seen.take());
    const placeOf = (fault: Fault, cursor: TapeCursor): ItemPlace | undefined => {
      const node = fault instanceof NodeFault && cursor.originalOf(Math.floor(fault.node));
      return node ? placeOfNode(node) : undefined;
    };
    return this.#evaluate(expression, scanner, variablesOf(this.#options), documentsOf(scanner.tape), placeOf);
  }

  async *#readUnits(
    plan: SplitPlan | RowsPlan,
    host: Host,
    readers: Readers,
    given: DriveOptions,
  ): AsyncGenerator<Results> {
    const { sources = [], picks = [], rest } = plan.kind === "split" ? plan : ({} as Partial<SplitPlan>);
    const { limit = Number.POSITIVE_INFINITY } = this.#options;
    const newTotal = (index: number) =>
      sources[index].use === "results" ? undefined : createTotal(sources[index].use);
    const totals = sources.map((_, index) => newTotal(index));
    const failures = new Map<string, PortableError>();
    const firsts = new Map<string, ItemPlace[]>();
    const isSerial = picks.some(({ among }) => among === "all");
    /** The results of `(//a)[last()]` so far, which a later unit may replace. */
    let lastSoFar: Results | undefined;
    let isEnough = false;
    this.matches = 0;
    const options = isSerial ? { ...given, jobs: 1 } : given;
    for await (const { value, buffers, unit } of drive(host, readers, this.#jobOf(plan), options)) {
      if (isEnough) break;
      this.#notePaths(value.paths);
      this.spellings.merge(value.spellings);
      this.matches += value.matches;
      this.noNumber ??= value.noNumber && { ...value.noNumber, file: unit.name };
      if (plan.kind === "rows") options.tally?.accounts.count(unit, value.matches);
      value.shares.forEach(({ partial, replaces, failure, firsts: own = [] }, index) => {
        const places = replaces ? [] : (firsts.get(totalName(index)) ?? []);
        firsts.set(totalName(index), [...places, ...own.map((at) => ({ ...at, file: unit.name }))].slice(0, 2));
        if (failure !== undefined && !failures.has(totalName(index))) failures.set(totalName(index), failure);
        if (replaces) totals[index] = newTotal(index);
        if (partial !== undefined) totals[index]?.merge(partial);
      });
      if (rest === undefined && value.shares[0]?.replaces) {
        lastSoFar = { packed: value.packed, buffers: buffers.map((bytes) => new Uint8Array(bytes)) };
      } else if (value.packed.count > 0) {
        yield this.#counted(firstResults({ packed: value.packed, buffers }, limit - this.results));
      }
      isEnough = value.isComplete === true || this.results >= limit;
      if (isEnough && !value.mayBeCutShort) break;
    }
    if (lastSoFar !== undefined) yield this.#counted(lastSoFar);
    if (rest === undefined) return;
    const variables = variablesOf(this.#options);
    for (const [index, total] of totals.entries()) variables.set(totalName(index), total?.result() ?? null);
    const read: string[] = [];
    const get = (name: string): Value | undefined => {
      const failure = failures.get(name);
      if (failure !== undefined) throw fromPortable(failure);
      if (firsts.get(name)?.length) read.unshift(name);
      return variables.get(name);
    };
    // A fault has no node here, but it quotes the first item of the total that it is about.
    const placeOf = ({ code, message }: Fault): ItemPlace | undefined => {
      const index = ITEM_TO_BLAME.get(code);
      if (index === undefined) return undefined;
      return read
        .filter((name) => message.includes(quote(textOfAtom((variables.get(name) as Sequence).items[0] as Atom))))
        .map((name) => firsts.get(name)?.[index])
        .find(Boolean);
    };
    yield this.#evaluate(rest, new Scanner(), { get }, [], placeOf);
  }

  #jobOf(plan: SplitPlan | RowsPlan): Job<QueryParams, QueryValue> {
    const { namespaces, variables, limit } = this.#options;
    const params = { plan, form: this.#form, limit, namespaces, variables, unbound: this.#unbound };
    const counts = createCounts(params);
    return {
      task: "query",
      createTask: (_, decoder) => createTask(params, decoder, counts),
      params,
      plan: plan.cut,
      glean: ({ paths }) => this.#notePaths(paths),
      checkpoint: () => {
        const before = counts.map(({ seen }) => seen);
        return () => {
          for (const [i, count] of counts.entries()) count.seen = before[i];
        };
      },
    };
  }

  #evaluate(
    expression: Expression,
    { tape, table, rules }: Scanner,
    variables: Scope["variables"],
    roots: number[],
    placeOf: (fault: Fault, cursor: TapeCursor) => ItemPlace | undefined,
  ): Results {
    const { namespaces, limit } = this.#options;
    const cursor = new TapeCursor(tape, table, roots.length > 0 ? rules : undefined);
    const writer = new ResultWriter(cursor, this.#form, limit);
    const evaluate = compileXPath(expression, { namespaces });
    const noNumber = new NoNumber();
    const result = (): Value => {
      try {
        return evaluate({ cursor, roots, current: 0, variables, noNumber }, 0, 1, 1);
      } catch (error) {
        const place = error instanceof Fault && placeOf(error, cursor);
        throw place ? new XmlError(error.code, error.message, { ...place, hint: error.hint }) : error;
      }
    };
    writer.add(evaluating(result));
    if (noNumber.text !== undefined) this.noNumber ??= { text: noNumber.text };
    return this.#counted(writer.finish());
  }

  #counted(results: Results): Results {
    this.results += results.packed.count;
    return results;
  }

  #notePaths(paths: readonly string[]): void {
    for (const path of paths) if (this.paths.size < MOST_PATHS) this.paths.add(path);
  }

  /** A plan makes records of whatever must stay uncut. The user never named those, so an error must not speak of them. */
  #reworded(error: XmlError): XmlError {
    const { plan } = this;
    if (plan.kind === "rows" && plan.cut.kinds.length === 1) return error;
    const place = { ...error, record: undefined };
    if (error.code !== "record-too-large") return new XmlError(error.code, error.reason, place);
    const what =
      plan.kind === "whole" ? "the whole input" : plan.cut.keepsDocuments ? "the whole document" : "all of this";
    const limit = sizeText(this.#options.maxRecord ?? DEFAULT_MAX_RECORD);
    const reason = `the expression needs ${what} in memory, which is larger than the limit of ${limit} (${option("maxRecord")})`;
    const hint =
      plan.kind === "rows"
        ? `with ${option("rows")}, read only the record and its ancestors' attributes; a mapping reaches a header too`
        : `ask it of one record at a time with ${option("rows", "NAME")}, or raise ${option("maxRecord")}`;
    return new XmlError(error.code, reason, { ...place, hint });
  }
}
