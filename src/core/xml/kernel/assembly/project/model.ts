// Tables and columns, as the host describes them before the first row.

import {
  AS_MARKUP,
  ELEMENT,
  ELEMENT_END,
  FROM_FORMULA,
  JSON_ROWS,
  LIST_OF_MATCHES,
  LOOKS_UP,
  NO_TOKEN,
  PATH_SHIFT,
  STRING_TYPE,
} from "../../layout";
import { VECTOR } from "../bytes";
import { pathArena, pathById } from "../paths";
import { Growable } from "../storage";
import { emit, makeRoom, Token, tokenAt, tokenCount } from "../tape";
import { Encoder } from "./encode";

/** A list of texts, each with its bytes after it. */
@unmanaged
export class Text {
  next!: Text | null;
  length!: usize;

  get start(): usize {
    return changetype<usize>(this) + offsetof<Text>();
  }
}

/** One of the steps of a path that has predicates. */
@unmanaged
export class Step {
  axis: i32 = 0;
  names: Growable = changetype<Growable>(0);
  tests: Test | null = null;
  most: i32 = 0;
  next: Step | null = null;
}

/** A predicate, or a part of one. */
@unmanaged
export class Test {
  bound: f64 = 0;
  kind: i32 = 0;
  orders: i32 = 0;
  steps: Step | null = null;
  text: Text | null = null;
  parts: Test | null = null;
  next: Test | null = null;
}

/**
 * Serves the columns `param[@name = 'Size']`, `param[@name = 'Colour']` and so on. It reads the key of each `param` once,
 * where each column would read them all.
 */
@unmanaged
export class Sorter {
  all: Column = changetype<Column>(0);
  key: Step | null = null;
  /** A hash table of the columns. */
  buckets: usize = 0;
  next: Sorter | null = null;
}

@unmanaged
export class Column {
  /** The host's number for it. */
  id: i32 = 0;
  table: Table | null = null;
  next: Column | null = null;
  source: i32 = 0;
  type: i32 = 0;
  many: i32 = 0;
  flags: i32 = 0;
  /** What is written before each cell: a separator, and in JSON the key. */
  lead: Text | null = null;
  nulls: Text | null = null;
  /** The canonical text of its default. */
  fallback: Text | null = null;
  separator: Text | null = null;
  /** The texts that `values` lists, and in the same order what each stands for. */
  recoded: Text | null = null;
  values: Text | null = null;
  /** Its path, if names alone do not decide it. */
  steps: Step | null = null;
  /** The step whose candidates are its matches at first: those with the right names, and the right key if it has one. */
  gate: Step | null = null;
  key: Text | null = null;
  sameBucket: Column | null = null;
  /** The places that a decimal is padded to, or -1. */
  scale: i32 = -1;
  /** The most digits that the sink holds before and after the point. */
  mostDigits: i32 = 0;
  mostPlaces: i32 = 0;
  /** Whether its cells are JSON strings, with no rule but trimming. */
  takesWords: bool = false;
  /** The parent's column whose cell this one repeats, or the child table that it stands for. */
  copied: Column | null = null;
  child: Table | null = null;
  formula: Term | null = null;

  // The matches in the current row: how many, and the first and last token.
  matches: i32 = 0;
  first: i32 = 0;
  last: i32 = 0;
  /** All of them, if it has steps and more than two. */
  picked: Growable = changetype<Growable>(0);
  /** The cell in the current row, as offsets into its table's output. */
  cellStart: usize = 0;
  cellEnd: usize = 0;
  isFilled: bool = false;
  /** The cell that is used again, while `keptIn` is the current epoch. */
  kept: Growable | null = null;
  keptIn: i32 = -1;

  hasMatched: bool = false;
  filled: i32 = 0;
  filledAtMark: i32 = 0;

  // @inline
  addMatch(index: i32): void {
    if (this.matches++ === 0) this.first = index;
    this.last = index;
  }
}

@unmanaged
export class Table {
  output: Growable = changetype<Growable>(0);
  next: Table | null = null;
  columns: Column | null = null;
  lastColumn: Column | null = null;
  sorters: Sorter | null = null;
  /** Columns that are never written, and find the matches of the paths in its formulas. */
  operands: Column | null = null;
  opening: Text | null = null;
  closing: Text | null = null;
  /** Whether its rows are an array in its parent's row. */
  isNested: bool = false;
  /** By the id of a path, the list of its columns that read it. Many variants of a table thus cost what one does. */
  readers: Growable = new Growable();
  /** The current row, and its place under its parent. */
  row: i32 = 0;
  position: i32 = 0;
  rows: i32 = 0;
  rowsAtMark: i32 = 0;
  lengthAtMark: usize = 0;
  /** The number of the mark that those two are from. */
  markedIn: i32 = -1;

  // @inline
  readersOf(token: Token): Reader | null {
    const at = this.readers.start + ((<usize>(token.head >> PATH_SHIFT)) << 2);
    return at < this.readers.end ? load<Reader | null>(at) : null;
  }
}

/** A part of a formula. ../../operations.ts has what it can do, and the kinds of value. */
@unmanaged
export class Term {
  op: i32 = 0;
  detail: i32 = 0;
  /** Its first argument, and the argument that follows it in the term above. */
  args: Term | null = null;
  next: Term | null = null;
  literal: Text | null = null;
  operand: Column | null = null;
  /** The text of a shared value, and the epoch that the value is from. */
  bytes: Growable = new Growable();
  keptIn: i32 = -1;

  // Its latest value.
  kind: i32 = 0;
  token: i32 = 0;
  start: usize = 0;
  end: usize = 0;
  places: i32 = 0;
  units: i64 = 0;
  divisor: i64 = 1;

  get length(): usize {
    return this.end - this.start;
  }
}

/** One of the columns that read a path. */
@unmanaged
export class Reader {
  column!: Column;
  next!: Reader | null;
}

export class Model {
  static tables: Table | null = null;
}

export function addText(start: usize, length: usize, next: Text | null): Text {
  const text = changetype<Text>(heap.alloc(offsetof<Text>() + length + 16));
  text.next = next;
  text.length = length;
  memory.copy(text.start, start, length);
  return text;
}

export function addTable(output: Growable, opening: Text, closing: Text, isNested: bool): Table {
  const table = new Table();
  table.output = output;
  table.opening = opening;
  table.closing = closing;
  table.isNested = isNested;
  table.next = Model.tables;
  Model.tables = table;
  return table;
}

/** Columns that stand for child tables come after all others. */
export function addColumn(table: Table, id: i32, source: i32, type: i32, many: i32, flags: i32, lead: Text): Column {
  const column = new Column();
  column.id = id;
  column.table = table;
  column.source = source;
  column.type = type;
  column.many = many;
  column.flags = flags;
  column.lead = lead;
  column.kept = new Growable();
  const last = table.lastColumn;
  if (last) last.next = column;
  else table.columns = column;
  table.lastColumn = column;
  return column;
}

export function setColumnRules(column: Column, nulls: Text | null, scale: i32, mostDigits: i32, mostPlaces: i32): void {
  column.nulls = nulls;
  column.scale = scale;
  column.mostDigits = mostDigits;
  column.mostPlaces = mostPlaces;
  const isText =
    column.type === STRING_TYPE && column.many !== LIST_OF_MATCHES && !(column.flags & (LOOKS_UP | AS_MARKUP));
  column.takesWords = isText && !nulls && Encoder.rows === JSON_ROWS && Encoder.longestText >= VECTOR;
}

/** `gate` counts the steps from 1, and is 0 for none. */
export function setSteps(column: Column, steps: Step, gate: i32): void {
  for (let step = steps; gate > 0; gate--, step = changetype<Step>(step.next)) column.gate = step;
  column.steps = steps;
  column.picked = new Growable();
}

export function setValues(column: Column, texts: Text, values: Text): void {
  column.takesWords = false;
  column.recoded = texts;
  column.values = values;
}

export function setColumnTexts(column: Column, fallback: Text | null, separator: Text | null): void {
  column.fallback = fallback;
  column.separator = separator;
}

export function linkColumn(column: Column, copied: Column | null, child: Table | null): void {
  column.copied = copied;
  column.child = child;
}

export function addOperand(table: Table): Column {
  const operand = new Column();
  operand.table = table;
  operand.next = table.operands;
  table.operands = operand;
  return operand;
}

export function addTerm(op: i32, detail: i32, args: Term, next: Term, literal: Text, operand: Column): Term {
  const term = new Term();
  term.op = op;
  term.detail = detail;
  term.args = args;
  term.next = next;
  term.literal = literal;
  term.operand = operand;
  return term;
}

export function setFormula(column: Column, formula: Term): void {
  column.source = FROM_FORMULA;
  column.formula = formula;
}

export function addReader(pathId: i32, column: Column): void {
  const readers = changetype<Table>(column.table).readers;
  const offset = (<usize>pathId) << 2;
  while (readers.length <= offset) readers.pushWord(0);
  const reader = changetype<Reader>(pathArena.take(offsetof<Reader>()));
  reader.column = column;
  reader.next = load<Reader | null>(readers.start + offset);
  store<Reader>(readers.start + offset, reader);
}

/** For when the paths start anew. */
export function forgetReaders(): void {
  let table = Model.tables;
  while (table) {
    table.readers.clear();
    table = table.next;
  }
}

// Elements that are not in the input, such as the row of a group, are put together at the end of the tape.

/** Opens an element, and gives its token. */
export function appendElement(pathId: i32): i32 {
  makeRoom();
  emit(pathById(pathId).tokenBits | ELEMENT, 0, 0, NO_TOKEN);
  return tokenCount() - 1;
}

/** Copies some siblings with all that is in them, as children of `parent`. */
export function appendCopies(first: i32, end: i32, parent: i32): void {
  const shift = tokenCount() - first;
  for (let index = first; index < end; index++) {
    makeRoom();
    const token = tokenAt(index);
    let start = token.start;
    if (token.kind === ELEMENT_END) start = <i32>start < first ? <usize>parent : start + shift;
    emit(token.head, start, token.end, token.link < first ? parent : token.link + shift);
  }
}

export function appendEnd(element: i32, parent: i32): void {
  makeRoom();
  tokenAt(element).link = tokenCount();
  emit(tokenAt(element).path.tokenBits | ELEMENT_END, <usize>parent, 1, element);
}
