// Describes tables and columns to the kernel, and tells it which paths each column reads.

import { utf8Bytes } from "../../base/index.ts";
import type { Roles } from "../../engine/index.ts";
import { type ColumnType, DOUBLE_DIGITS, defaultOf, recoderOf } from "../../values/index.ts";
import type { Kernel, Path, PathObserver } from "../../xml/index.ts";
import * as layout from "../../xml/kernel/layout.ts";
import {
  advance,
  calls,
  completed,
  type Expression,
  impliesContext,
  type Namespaces,
  NO_PROGRESS,
  operands,
  type Pattern,
  type PatternProgress,
  type PatternStep,
  patternSteps,
  type Step,
  startPatterns,
  subexpressions,
} from "../../xpath/index.ts";
import { isFiltered } from "../mapping/record-paths.ts";
import type { LaidColumn, LaidTable } from "../plan/layout.ts";
import type { IngestParams, RowEncoding } from "../plan/params.ts";
import { DEFAULT_SEPARATOR } from "./cells.ts";
import { type Formula, formulaOf } from "./formulas.ts";
import { KernelPicks, type Way } from "./kernel-picks.ts";

const isPassage = ({ axis, test }: Step): boolean =>
  test.type === "node" && (axis === "self" || axis === "descendant-or-self");
const isNamedStep = ({ axis, test }: Step): boolean =>
  test.type === "name" && ["child", "attribute", "descendant"].includes(axis);

/**
 * The alternatives of a path that names alone decide: `a/b | @c` gives two, and `a[1]` undefined.
 */
function simplePaths(expression: Expression): PatternStep[][] | undefined {
  if (expression.type === "binary" && expression.operator === "|") {
    const [left, right] = [simplePaths(expression.left), simplePaths(expression.right)];
    return left && right && [...left, ...right];
  }
  if (expression.type !== "path" || expression.from !== "context") return undefined;
  const { steps } = expression;
  const isSimple = steps.every((step) => step.predicates.length === 0 && (isPassage(step) || isNamedStep(step)));
  const last = steps.findLast(({ axis }) => axis !== "self");
  return isSimple && last?.axis !== "descendant-or-self" ? [patternSteps(steps)] : undefined;
}

/** The steps to rows that all lie at one depth below their parent row, whatever predicates pick among them. */
function fixedSteps(expression: Expression | undefined): PatternStep[] | undefined {
  if (expression?.type !== "path" || expression.from !== "context") return undefined;
  const steps = expression.steps.filter((step) => !(step.axis === "self" && isPassage(step)));
  return steps.length > 0 && steps.every((step) => step.axis === "child" && isNamedStep(step))
    ? patternSteps(steps)
    : undefined;
}

function mentionsRow(expression: Expression): boolean {
  if (expression.type === "variable") return expression.name !== "file";
  // Misses of a key are counted for each row, so such a cell is never shared.
  if (expression.type === "call" && expression.name === "lookup") return expression.args.length > 1;
  return (expression.type === "call" && expression.name === "current") || subexpressions(expression).some(mentionsRow);
}

function startsAboveRow(expression: Expression, isRecord: boolean): boolean {
  if (expression.type === "path" && expression.from === "context") {
    return isRecord && ["parent", "ancestor"].includes(expression.steps[0]?.axis);
  }
  if (
    expression.type === "call" &&
    (impliesContext(expression) || ["position", "last", "lang"].includes(expression.name))
  )
    return false;
  return operands(expression).every((operand) => startsAboveRow(operand, isRecord));
}

/** Whether the value is the same for all the records under one parent element, as `../@shop` is. */
function isShared(expression: Expression, isRecord: boolean): boolean {
  return !mentionsRow(expression) && startsAboveRow(expression, isRecord);
}

export const KERNEL_TYPES: Record<ColumnType, number> = {
  string: layout.STRING_TYPE,
  xml: layout.STRING_TYPE,
  int: layout.INT_TYPE,
  bigint: layout.BIGINT_TYPE,
  decimal: layout.DECIMAL_TYPE,
  float: layout.FLOAT_TYPE,
  bool: layout.BOOL_TYPE,
  date: layout.DATE_TYPE,
  datetime: layout.DATETIME_TYPE,
  timestamp: layout.TIMESTAMP_TYPE,
};
const MANY = {
  error: layout.ONLY_MATCH,
  first: layout.FIRST_MATCH,
  last: layout.LAST_MATCH,
  list: layout.LIST_OF_MATCHES,
  join: layout.JOINED_MATCHES,
};
/** What surrounds the cells of a row, and what ends one that is not nested. */
interface Punctuation {
  readonly rows: number;
  readonly opening: string;
  readonly separator: string;
  readonly closing: string;
  readonly end: string;
}
const CSV: Punctuation = { rows: layout.CSV_ROWS, opening: "", separator: ",", closing: "", end: "\n" };
const ENCODINGS: Record<RowEncoding, Punctuation> = {
  json: { ...CSV, rows: layout.JSON_ROWS, opening: "{", closing: "}" },
  values: { ...CSV, rows: layout.JSON_ROWS, opening: "[", closing: "]" },
  csv: CSV,
  tsv: { ...CSV, separator: "\t" },
  postgres: { ...CSV, rows: layout.POSTGRES_ROWS },
  cells: { rows: layout.CELL_ROWS, opening: "", separator: "", closing: "", end: "" },
  objects: { rows: layout.CELL_ROWS, opening: "{", separator: "", closing: "", end: "" },
};
const ANY_LENGTH = 2 ** 31 - 1;
/** More digits than this go to the host, which knows each sink's limits. */
const PLENTY_OF_DIGITS = 38;
/** The kernel takes the decimals that any double holds, and leaves the longer ones to the check. */
const SURE_IN_DOUBLE = { places: 6 };

/** A table in the kernel. The numbers are addresses there. */
export interface KernelTable {
  readonly laid: LaidTable;
  readonly parent: KernelTable | undefined;
  readonly address: number;
  readonly output: number;
  readonly columns: readonly number[];
  /** Of a top table: the kernel's test for the predicates of its rows, 0 if there are none, and nothing if it has no such test. */
  readonly condition: number | undefined;
  /** The path of one of its rows. */
  rowPath: string | undefined;
}

/** A column, a child table or a term of a formula that the kernel cannot fill. It calls the host with the slot's index. */
export type Slot = { readonly table: KernelTable } & (
  | { readonly column: number }
  | { readonly child: KernelTable }
  | { readonly term: number; readonly shared: Expression }
);

/** What ends at a path: the kernel's column that reads it, and the table whose rows are there. */
interface ColumnFeed extends Pattern {
  readonly reader?: number;
  readonly rows?: Start;
  /** The host never sees those rows, as the kernel finds them by itself. */
  readonly isUnseen?: boolean;
}

interface Start {
  readonly table: KernelTable;
  readonly feeds: ColumnFeed[];
  progress?: PatternProgress<ColumnFeed>;
}

export class KernelTables implements PathObserver {
  /** By id. */
  readonly tables: KernelTable[] = [];
  readonly slots: Slot[] = [];
  /** By index, the address of each output's bytes. */
  readonly outputs: number[] = [];
  readonly #picks: KernelPicks;
  readonly #kernel: Kernel;
  readonly #roles: Roles;
  readonly #params: IngestParams;
  readonly #punctuation: Punctuation;
  readonly #starts: Start[];
  readonly #progress: PatternProgress<ColumnFeed>[] = [];

  constructor(kernel: Kernel, roles: Roles, params: IngestParams) {
    this.#kernel = kernel;
    this.#picks = new KernelPicks(kernel, (text) => this.#text(text));
    this.#roles = roles;
    this.#params = params;
    const { encoding, delimiter = ENCODINGS[encoding].separator, guardsFormulas, capacity } = params;
    this.#punctuation = { ...ENCODINGS[encoding], separator: delimiter };
    const [delimiterByte = 0] = utf8Bytes(delimiter);
    kernel.call.setEncoding(ENCODINGS[encoding].rows, guardsFormulas, delimiterByte, capacity.textLength ?? ANY_LENGTH);
    this.#starts = params.tops.map(({ table }) => this.#addTable(table, undefined, !params.avoidsFastPaths));
    const conditions = params.tops.map(({ table }) => this.tables[table.id].condition);
    for (const [kind, condition] of conditions.entries())
      if (condition) kernel.call.linkTest(condition, 0, conditions[kind + 1] ?? 0);
  }

  describe(path: Path): number {
    // The paths start anew, as they do for a compiled mapping's next document.
    if (path.id === 0) {
      this.#kernel.call.forgetReaders();
      for (const table of this.tables) table.rowPath = undefined;
    }
    this.#picks.describe(path);
    const isAttribute = path.kind === layout.ATTRIBUTE_PATH;
    const outer = path.parent === undefined || path.isDeclaration ? NO_PROGRESS : this.#progress[path.parent.id];
    let progress = advance(outer, path, isAttribute);
    const feeds = completed(progress);
    for (const { rows, isUnseen } of feeds) if (rows && isUnseen) rows.table.rowPath ??= `/${path.below(0)}`;
    const tops = isAttribute ? [] : this.#roles.byId[path.id].kinds.map((kind) => this.#starts[kind]);
    for (const start of [...tops, ...feeds.flatMap(({ rows }) => rows ?? [])]) {
      start.progress ??= startPatterns(start.feeds);
      progress = { matched: [], waiting: [...progress.waiting, ...start.progress.waiting] };
      feeds.push(...start.feeds.filter(({ steps }) => steps.length === 0));
    }
    this.#progress[path.id] = progress;
    for (const reader of new Set(feeds.flatMap((feed) => feed.reader ?? [])))
      this.#kernel.call.addReader(path.id, reader);
    return 0;
  }

  #text(text: string, next = 0): number {
    const at = this.#kernel.scratch(3 * text.length);
    return this.#kernel.call.addText(at, this.#kernel.write(text, at) - at, next);
  }

  /** `hasKnownPaths`: the path of a node tells whether it is a row of this table. */
  #addTable(laid: LaidTable, parent: KernelTable | undefined, hasKnownPaths: boolean): Start {
    const { call } = this.#kernel;
    const { encoding, listsParents } = this.#params;
    const { opening, separator, closing, end } = this.#punctuation;
    const { isNested, namespaces } = laid;
    // The kernel would look through a recursive table's inner rows once for each row around them.
    const isOnTape = hasKnownPaths && !laid.isGroup && !laid.split && !laid.isRecursive;
    const output = (laid.output === undefined ? undefined : this.outputs[laid.output]) ?? call.newGrowable();
    if (laid.output !== undefined) this.outputs[laid.output] = output;
    const address = call.addTable(
      output,
      this.#text(opening),
      this.#text(isNested ? closing : closing + end),
      isNested,
    );
    const columns: number[] = [];
    const condition = hasKnownPaths && parent === undefined ? this.#conditionOf(laid) : undefined;
    const table: KernelTable = { laid, parent, address, output, columns, condition, rowPath: undefined };
    this.tables[laid.id] = table;
    const feeds: ColumnFeed[] = [];
    const leadOf = (name: string, index: number): number =>
      this.#text((index === 0 ? "" : separator) + (encoding === "json" ? `${JSON.stringify(name)}:` : ""));

    laid.columns.forEach((column, index) => {
      const { expression } = column;
      const mayMatch =
        isOnTape && fitsKernel(column) && (column.isAbsent || !isShared(expression, parent === undefined));
      const way = mayMatch ? (column.isAbsent ? { paths: [] } : this.#wayOf(expression, namespaces)) : undefined;
      const formula =
        mayMatch && way === undefined && mayCompute(column) && !isPlainPosition(column)
          ? formulaOf(
              expression,
              (path) => this.#wayOf(path, namespaces),
              (part) => isShared(part, parent === undefined) && !calls(part, "parse-xml", subexpressions),
            )
          : undefined;
      const added = this.#addColumn(table, index, (way ?? formula) !== undefined, leadOf(column.name, index));
      columns.push(added);
      if (formula !== undefined) call.setFormula(added, this.#addTerm(formula, 0, table, feeds));
      if (way !== undefined) feeds.push(...this.#feed(table, added, way, namespaces));
    });
    laid.children.forEach((child, index) => {
      const steps = isOnTape && !child.isRecursive ? fixedSteps(child.expression) : undefined;
      const rows = this.#addTable(child, table, steps !== undefined);
      const mayMatch = steps !== undefined && !listsParents && !needsPlaces(this.#params, child) && hasPlainRows(child);
      const way = mayMatch ? this.#wayOf(child.expression as Expression, child.namespaces) : undefined;
      const isMatched = way !== undefined;
      const lead = child.isNested ? leadOf(child.name, columns.length + index) : this.#text("");
      const id = this.slots.push({ table, child: rows.table }) - 1;
      const added = call.addColumn(
        address,
        id,
        isMatched || child.isAbsent ? layout.FROM_PATH : layout.FROM_HOST,
        layout.TABLE_TYPE,
        child.isOne ? MANY.error : MANY.list,
        0,
        lead,
      );
      call.linkColumn(added, 0, rows.table.address);
      if (steps !== undefined) feeds.push({ steps, namespaces: child.namespaces, rows, isUnseen: isMatched });
      if (way !== undefined) feeds.push(...this.#feed(table, added, way, child.namespaces));
    });
    return { table, feeds };
  }

  #conditionOf(laid: LaidTable): number | undefined {
    if (!isFiltered(laid)) return 0;
    const [{ steps, namespaces = {} }, ...others] = laid.selector;
    const judgesRowAlone = others.length === 0 && steps.slice(0, -1).every(({ predicates }) => predicates.length === 0);
    return judgesRowAlone ? this.#picks.condition(steps[steps.length - 1].predicates, namespaces) : undefined;
  }

  #wayOf(expression: Expression, namespaces: Namespaces): Way | undefined {
    const paths = simplePaths(expression);
    return paths === undefined ? this.#picks.pick(expression, namespaces) : { paths };
  }

  #feed(table: KernelTable, column: number, way: Way, namespaces: Namespaces): ColumnFeed[] {
    const reader = this.#picks.attach(table.address, column, way, namespaces);
    return reader === undefined ? [] : way.paths.map((steps) => ({ steps, namespaces, reader }));
  }

  /** `next` is the argument that follows it. */
  #addTerm(
    { op, detail = 0, args, literal, operand, shared }: Formula<Way>,
    next: number,
    table: KernelTable,
    feeds: ColumnFeed[],
  ): number {
    const { call } = this.#kernel;
    const first = args.reduceRight((later, argument) => this.#addTerm(argument, later, table, feeds), 0);
    const reader = operand === undefined ? 0 : call.addOperand(table.address);
    if (operand !== undefined) feeds.push(...this.#feed(table, reader, operand, table.laid.namespaces));
    const text = literal === undefined ? 0 : this.#text(literal);
    const term = call.addTerm(op, shared === undefined ? detail : this.slots.length, first, next, text, reader);
    if (shared !== undefined) this.slots.push({ table, term, shared });
    return term;
  }

  #addColumn(table: KernelTable, index: number, isMatched: boolean, lead: number): number {
    const { call } = this.#kernel;
    const { capacity, avoidsFastPaths } = this.#params;
    const { options, expression, isKey, copies, mapKey, entry, lookup } = table.laid.columns[index];
    const { type = "string", many = "error", trim = true, scale, nulls = [] } = options;
    const isKept =
      !avoidsFastPaths &&
      !options.lenient &&
      !mapKey &&
      !entry &&
      !lookup &&
      isShared(expression, table.parent === undefined);
    const isPosition = !avoidsFastPaths && isPlainPosition(table.laid.columns[index]);
    const fromHost = isKept ? layout.FROM_HOST_ONCE : isPosition ? layout.FROM_POSITION : layout.FROM_HOST;
    const source = copies !== undefined ? layout.FROM_PARENT : isMatched ? layout.FROM_PATH : fromHost;
    const hasDefault = isKey || (options.default ?? null) !== null;
    const flags =
      (trim ? layout.TRIMS : 0) |
      (lookup === undefined ? 0 : layout.LOOKS_UP) |
      (options.otherValues === "keep" ? layout.KEEPS_OTHERS : 0) |
      (type === "xml" ? layout.AS_MARKUP : 0) |
      (options.required ? layout.REQUIRED : 0) |
      (hasDefault ? layout.HAS_DEFAULT : 0);
    const id = this.slots.push({ table, column: index }) - 1;
    const column = call.addColumn(
      table.address,
      id,
      source,
      KERNEL_TYPES[type],
      many === "map" ? 0 : MANY[many],
      flags,
      lead,
    );
    const decimal = capacity.isDouble ? SURE_IN_DOUBLE : capacity.decimal;
    const places = type === "datetime" || type === "timestamp" ? capacity.fractionDigits : (scale ?? decimal?.places);
    const digits = (capacity.isDouble ? DOUBLE_DIGITS : PLENTY_OF_DIGITS) - (decimal === undefined ? 0 : (places ?? 0));
    const listed = nulls.reduce((next, text) => this.#text(text, next), 0);
    call.setColumnRules(column, listed, scale ?? -1, digits, places ?? PLENTY_OF_DIGITS);
    const recoded = isMatched || isPosition ? (valuesOf(options) ?? []) : [];
    if (recoded.length > 0) {
      const listOf = (side: number): number => recoded.reduceRight((next, pair) => this.#text(pair[side], next), 0);
      call.setValues(column, listOf(0), listOf(1));
    }
    const fallback = isMatched ? defaultOf(options) : undefined;
    const separator = many === "join" ? this.#text(options.separator ?? DEFAULT_SEPARATOR) : 0;
    call.setColumnTexts(column, fallback === undefined ? 0 : this.#text(fallback), separator);
    if (copies !== undefined) call.linkColumn(column, (table.parent as KernelTable).columns[copies], 0);
    return column;
  }
}

/** The kernel tries the texts of `values` in turn, which is slower than the host's map if there are very many. */
const MOST_VALUES = 300;

/**
 * Each text of `values` with its canonical value, or nothing if the kernel cannot recode. A null is given as the empty
 * text, which only in a string is something else. There the kernel leaves it to the host, as it does any unlisted text.
 */
function valuesOf(options: LaidColumn["options"]): string[][] | undefined {
  const recode = recoderOf(options);
  if (recode === undefined) return [];
  const isString = (options.type ?? "string") === "string";
  const pairs = Object.keys(options.values ?? {}).map((text) => [text, recode(text) ?? (isString ? null : "")]);
  const plain = pairs.filter((pair): pair is string[] => typeof pair[1] === "string");
  const leavesRest =
    options.otherValues !== "keep" && pairs.every((pair) => pair[0] !== "" || typeof pair[1] === "string");
  return plain.length > 0 && plain.length <= MOST_VALUES && (leavesRest || plain.length === pairs.length)
    ? plain
    : undefined;
}

const isPlainPosition = (column: LaidColumn): boolean =>
  column.expression.type === "call" &&
  column.expression.name === "position" &&
  column.options.many !== "list" &&
  column.options.type !== "xml" &&
  column.lookup === undefined &&
  fitsKernel(column);

const mayCompute = ({ options, lookup }: LaidColumn): boolean =>
  options.many !== "list" && options.type !== "xml" && lookup === undefined;

function fitsKernel({ options, mapKey, copies, lookup }: LaidColumn): boolean {
  const { type, many, format, decimalMark = ".", groupMark } = options;
  const isPlainSpelling = format === undefined && decimalMark === "." && groupMark !== ".";
  return (
    isPlainSpelling &&
    valuesOf(options) !== undefined &&
    (type !== "xml" || lookup === undefined) &&
    (many !== "join" || ((type ?? "string") === "string" && lookup === undefined)) &&
    many !== "map" &&
    mapKey === undefined &&
    copies === undefined
  );
}

/** Whether every match of its path is one row, and none needs to know how many there are. */
function hasPlainRows({ isGroup, split, columns, children }: LaidTable): boolean {
  const needsCount = [...columns, ...children].some(
    (part) => part.expression !== undefined && calls(part.expression, "last"),
  );
  return !isGroup && !split && !needsCount;
}

export const needsPlaces = ({ placesKeys }: IngestParams, { columns }: LaidTable): boolean =>
  placesKeys && columns.some(({ isKey, copies }) => isKey && copies === undefined);
