// Writes rows. It recurses on the depth of the mapping, never on that of the document.
import {
  ATTRIBUTE,
  FROM_FORMULA,
  FROM_HOST_ONCE,
  FROM_PARENT,
  FROM_PATH,
  FROM_POSITION,
  HOLDS,
  NO_TOKEN,
  ONLY_MATCH,
  TABLE_TYPE,
  UNDECIDED,
} from "../../layout";
import { CLOSE_BRACKET, COMMA, OPEN_BRACKET } from "../bytes";
import { writeCell } from "../host";
import { Growable } from "../storage";
import { nextInRun, Run, tokenAt } from "../tape";
import { nextMatch, writeMatched, writePosition } from "./cells";
import { Encoder, writeByte, writeBytes, writeNull } from "./encode";
import { writeComputed } from "./formula/evaluate";
import { Column, Model, Table, Test, Text } from "./model";
import { judge, pickMatches, sortMatches } from "./picks";

let epoch = 0;
let mark = 0;
let guardedAtMark = 0;

// @inline
function writeFixed(out: Growable, text: Text | null): void {
  writeBytes(out, changetype<Text>(text).start, changetype<Text>(text).length);
}

// @inline
function findMatches(table: Table, row: i32): void {
  for (let index = row, last = tokenAt(row).link; index < last; index++) {
    const token = tokenAt(index);
    if (token.kind > ATTRIBUTE) continue;
    let reader = table.readersOf(token);
    while (reader) {
      reader.column.addMatch(index);
      reader = reader.next;
    }
  }
}

// @inline
function writeColumn(out: Growable, column: Column, table: Table, isMatched: bool): bool {
  if (isMatched && writeMatched(out, column)) return true;
  if (column.source === FROM_POSITION && writePosition(out, column, table.position)) return true;
  if (column.source === FROM_FORMULA && writeComputed(out, column, epoch)) return true;
  const kept = changetype<Growable>(column.kept);
  if (column.source === FROM_PARENT) {
    const copied = changetype<Column>(column.copied);
    writeBytes(out, changetype<Table>(copied.table).output.start + copied.cellStart, copied.cellEnd - copied.cellStart);
    column.isFilled = true;
  } else if (column.keptIn === epoch) {
    writeBytes(out, kept.start, kept.length);
  } else {
    const guarded = Encoder.guarded;
    column.keptIn = -1;
    if (!writeCell(column.id, table.row, table.position)) return false;
    if (column.source !== FROM_HOST_ONCE || guarded !== Encoder.guarded) return true;
    kept.clear();
    kept.append(out.start + column.cellStart, out.length - column.cellStart);
    column.keptIn = epoch;
  }
  return true;
}

function writeChildRows(column: Column, table: Table, isMatched: bool): bool {
  const child = changetype<Table>(column.child);
  const isOne = column.many === ONLY_MATCH;
  const before = child.rows;
  if (child.isNested && !isOne) writeByte(table.output, OPEN_BRACKET);
  // The host has the words for a row too many.
  if (isMatched && !(isOne && column.matches > 1)) {
    for (let position = 1, row = column.first; position <= column.matches; row = nextMatch(column, row, position++)) {
      if (!writeRow(child, row, position)) return false;
    }
  } else if (!writeCell(column.id, table.row, table.position)) {
    return false;
  }
  if (child.isNested && !isOne) writeByte(table.output, CLOSE_BRACKET);
  else if (child.isNested && child.rows === before) writeNull(table.output);
  return true;
}

// @inline
function clearOperands(table: Table): void {
  let operand = table.operands;
  while (operand) {
    operand.matches = 0;
    operand = operand.next;
  }
}

/**
 * Writes a row and the rows of its child tables. `row` is a token, unless the host finds all the cells.
 * At a bad value it stops where it is and gives false, which costs far less than a throw through WebAssembly.
 */
export function writeRow(table: Table, row: i32, position: i32): bool {
  const out = table.output;
  if (table.markedIn !== mark) markTable(table);
  table.row = row;
  table.position = position;
  table.rows++;
  if (table.readers.length > 0) findMatches(table, row);
  if (table.sorters) sortMatches(table.sorters);
  if (table.isNested && position > 1) writeByte(out, COMMA);
  writeFixed(out, table.opening);
  let column = table.columns;
  while (column) {
    const isMatched = column.steps ? pickMatches(column, row) : column.source === FROM_PATH;
    if (column.matches > 0) column.hasMatched = true;
    writeFixed(out, column.lead);
    if (column.type === TABLE_TYPE) {
      if (!writeChildRows(column, table, isMatched)) return false;
    } else {
      column.cellStart = out.length;
      if (!writeColumn(out, column, table, isMatched)) return false;
      column.cellEnd = out.length;
      column.filled += <i32>column.isFilled;
    }
    column.matches = 0;
    column = column.next;
  }
  clearOperands(table);
  writeFixed(out, table.closing);
  return true;
}

/**
 * Writes a row for each element of a run that passes the test, with positions from `before` on. It stops short of one
 * that only the host can judge, and gives the last that it dealt with, or NO_TOKEN.
 */
export function writeRun(table: Table, test: Test | null, first: i32, end: i32, before: i32): i32 {
  let last = NO_TOKEN;
  let length = 0;
  for (let row = first; row !== NO_TOKEN; row = nextInRun(row, end)) {
    const verdict = test ? judge(test, row) : HOLDS;
    if (verdict === UNDECIDED) break;
    length++;
    if (verdict === HOLDS && !writeRow(table, row, before + length)) break;
    last = row;
  }
  Run.length = length;
  return last;
}

/** The host's word on a cell that it wrote. */
export function noteCell(column: Column, hasMatched: bool, isFilled: bool): void {
  if (hasMatched) column.hasMatched = true;
  column.isFilled = isFilled;
}

/** Makes the host write each kept cell anew. */
export function nextEpoch(): void {
  epoch++;
}

/** A table notes its state only before its first row after this, so those that a record leaves alone cost nothing. */
export function markRows(): void {
  guardedAtMark = Encoder.guarded;
  mark++;
}

function markTable(table: Table): void {
  table.markedIn = mark;
  table.rowsAtMark = table.rows;
  table.lengthAtMark = table.output.length;
  let column = table.columns;
  while (column) {
    column.filledAtMark = column.filled;
    column = column.next;
  }
}

/** Takes back all that was written since `markRows`, even from the middle of a row. */
export function rollBackRows(): void {
  Encoder.guarded = guardedAtMark;
  Encoder.list = -1;
  let table = Model.tables;
  while (table) {
    if (table.markedIn === mark) rollBackTable(table);
    table = table.next;
  }
}

function rollBackTable(table: Table): void {
  clearOperands(table);
  table.rows = table.rowsAtMark;
  // Of the tables that share an output, the one that wrote first knows where it ended.
  table.output.end = table.output.start + min(table.lengthAtMark, table.output.length);
  let column = table.columns;
  while (column) {
    column.filled = column.filledAtMark;
    column.matches = 0;
    column = column.next;
  }
}

export function clearRows(): void {
  mark++;
  Encoder.guarded = 0;
  let table = Model.tables;
  while (table) {
    table.rows = 0;
    table.output.clear();
    let column = table.columns;
    while (column) {
      column.filled = 0;
      column.hasMatched = false;
      column = column.next;
    }
    table = table.next;
  }
}

export function rowOf(table: Table): i32 {
  return table.row;
}

export function rowCountOf(table: Table): i32 {
  return table.rows;
}

export function filledCountOf(column: Column): i32 {
  return column.filled;
}

export function hasMatched(column: Column): bool {
  return column.hasMatched;
}

export function guardedCount(): i32 {
  return Encoder.guarded;
}
