// Writes the cell of a column that is computed from paths. It knows the usual values, and at any other, as at anything
// that would be an error, it gives up and the host evaluates the expression. So it may refuse too much, but must never
// accept too much.
import { DECIMAL_TYPE, IS_EQUAL, IS_GREATER, IS_LESS, STRING_TYPE } from "../../../layout";
import * as op from "../../../operations";
import { copy } from "../../bytes";
import { writeCell } from "../../host";
import { Growable } from "../../storage";
import { DATE_LENGTH, finishCell, IS_NULL, nextMatch, twoDigits, writeMatch, writeText } from "../cells";
import { Column, Table, Term, Text } from "../model";
import { pickMatches } from "../picks";
import { add, calculate } from "./numbers";
import { outcomeOf, readInstant, toQuantity } from "./order";
import { applyToText } from "./texts";
import {
  Evaluation,
  giveUp,
  isDay,
  readNumber,
  setBoolean,
  setNumber,
  setText,
  setTextOf,
  setValue,
  setWritten,
  spellNumber,
  toAtom,
  toBoolean,
  toNumber,
  toText,
  workspace,
} from "./values";

const joined = new Growable();
let table = changetype<Table>(0);
let epoch = 0;

function holds(term: Term): bool {
  evaluate(term);
  return toBoolean(term);
}

/** Gives a term of MATCHES, which has the text of one match, that of the next, given how many are still to come. */
function advance(matches: Term, left: i32): void {
  const operand = changetype<Column>(matches.operand);
  matches.token = nextMatch(operand, matches.token, operand.matches - left);
  setTextOf(matches, matches.token);
}

/** Gives a term the text of its first node, and says how many values it has. */
function startItems(term: Term): i32 {
  if (term.op !== op.MATCHES || term.kind !== op.SEVERAL_NODES) return <i32>toAtom(term);
  setTextOf(term, term.token);
  return changetype<Column>(term.operand).matches;
}

/** It holds if it does for any of the values on the left. */
function compare(term: Term, a: Term, b: Term): void {
  const isOrder = term.detail !== IS_EQUAL && term.detail !== (IS_LESS | IS_GREATER);
  const count = startItems(a);
  const hasRight = toAtom(b);
  let outcomes = 0;
  if (count === 0 || !hasRight) {
    // No node is false against a boolean, and a word is refused even if there is nothing to order it by.
    if (count > 1 || a.kind === op.A_BOOLEAN || b.kind === op.A_BOOLEAN) giveUp();
    if (isOrder && (count > 0 || hasRight)) toQuantity(hasRight ? b : a);
  } else {
    outcomes = outcomeOf(a, b, !isOrder);
    for (let left = count - 1; left > 0; left--) {
      advance(a, left);
      outcomes |= outcomeOf(a, b, !isOrder);
    }
  }
  setBoolean(term, (outcomes & term.detail) !== 0);
}

function sum(term: Term, items: Term): void {
  setNumber(term, 0, 0);
  for (let left = startItems(items); left > 0; left--) {
    if (toNumber(items)) add(term, term, items);
    if (left > 1) advance(items, left - 1);
  }
}

function join(term: Term, items: Term, separator: Term): void {
  toText(separator);
  joined.clear();
  for (let left = startItems(items); left > 0; left--) {
    joined.append(items.start, items.length);
    if (left === 1) break;
    joined.append(separator.start, separator.length);
    advance(items, left - 1);
  }
  setWritten(term, copy(workspace.reserve(joined.length), joined.start, joined.length));
}

function applyToDate(term: Term, date: Term): void {
  term.kind = op.NOTHING;
  if (!toAtom(date)) return;
  if (date.kind !== op.AN_INSTANT && !(date.kind === op.A_TEXT && readInstant(date))) {
    giveUp();
  } else if (term.op !== op.DATE_PART) {
    if (isDay(date) !== (term.op === op.TO_DATE)) giveUp();
    setValue(term, date);
  } else if (term.detail === 0) {
    setNumber(term, twoDigits(date.start) * 100 + twoDigits(date.start + 2), 0);
  } else {
    setNumber(term, <usize>term.detail > DATE_LENGTH && isDay(date) ? 0 : twoDigits(date.start + term.detail), 0);
  }
}

function takeFirst(term: Term): void {
  let item = term.args;
  while (item && item.kind <= op.NO_NODE) item = item.next;
  if (item) setValue(term, item);
  else term.kind = op.NO_NODE;
  if (term.kind === op.SEVERAL_NODES) term.kind = op.ONE_NODE;
}

/** For a term whose arguments have their values. */
function apply(term: Term, a: Term, b: Term): void {
  if (term.op >= op.SUBSTRING) applyToText(term, a);
  else if (term.op >= op.NUMBER) calculate(term, a);
  else if (term.op >= op.TO_DATE) applyToDate(term, a);
  else if (term.op === op.COMPARE) compare(term, a, b);
  else if (term.op === op.EXISTS) setBoolean(term, a.kind > op.NO_NODE);
  else if (term.op === op.COUNT) setNumber(term, changetype<Column>(a.operand).matches, 0);
  else if (term.op === op.SUM) sum(term, a);
  else if (term.op === op.STRING_JOIN) join(term, a, b);
  else if (term.op !== op.COMPARE_VALUES) setBoolean(term, toBoolean(a) === (term.op === op.BOOLEAN));
  else if (<i32>toAtom(a) & <i32>toAtom(b)) setBoolean(term, (outcomeOf(a, b, true) & term.detail) !== 0);
  else term.kind = op.NOTHING;
}

function evaluate(term: Term): void {
  const first = changetype<Term>(term.args);
  switch (term.op) {
    case op.MATCHES: {
      const operand = changetype<Column>(term.operand);
      if (operand.steps && !pickMatches(operand, table.row)) giveUp();
      term.kind = op.NO_NODE + min(operand.matches, 2);
      term.token = operand.first;
      break;
    }
    case op.LITERAL_TEXT: {
      const literal = changetype<Text>(term.literal);
      setText(term, literal.start, literal.start + literal.length);
      break;
    }
    case op.SHARED:
      if (term.keptIn !== epoch) writeCell(term.detail, table.row, table.position);
      term.keptIn = epoch;
      if (first.kind === op.UNKNOWN) giveUp();
      setValue(term, first);
      term.kind = max(term.kind, op.NOTHING);
      break;
    case op.POSITION:
      setNumber(term, table.position, 0);
      break;
    case op.IF: {
      const yes = changetype<Term>(first.next);
      const chosen = holds(first) ? yes : changetype<Term>(yes.next);
      evaluate(chosen);
      setValue(term, chosen);
      break;
    }
    case op.AND:
      setBoolean(term, holds(first) && holds(changetype<Term>(first.next)));
      break;
    case op.OR:
      setBoolean(term, holds(first) || holds(changetype<Term>(first.next)));
      break;
    default: {
      let argument = term.args;
      while (argument) {
        evaluate(argument);
        argument = argument.next;
      }
      if (term.op === op.FIRST_OF) takeFirst(term);
      else apply(term, first, changetype<Term>(first.next));
    }
  }
}

/**
 * The host's answer for a SHARED term: a node, or the text of a value. It is kept in the term's one argument, since the
 * term's own value is converted in place.
 */
export function keepValue(shared: Term, kind: i32, token: i32, start: usize, end: usize): void {
  const kept = changetype<Term>(shared.args);
  const bytes = shared.bytes;
  bytes.clear();
  bytes.append(start, end - start);
  setText(kept, bytes.start, bytes.end);
  kept.token = token;
  if (kind === op.A_BOOLEAN) setBoolean(kept, end > start);
  else if (kind !== op.A_NUMBER && kind !== op.AN_INSTANT) kept.kind = kind;
  else if (!(kind === op.A_NUMBER ? readNumber(kept) : readInstant(kept))) kept.kind = op.UNKNOWN;
}

/** Says whether it wrote the cell. If not, it wrote nothing, and the host has to. */
export function writeComputed(out: Growable, column: Column, currentEpoch: i32): bool {
  const term = changetype<Term>(column.formula);
  epoch = currentEpoch;
  workspace.clear();
  Evaluation.isSure = true;
  table = changetype<Table>(column.table);
  evaluate(term);
  if (term.kind === op.A_NUMBER && (column.type === STRING_TYPE || column.type === DECIMAL_TYPE)) spellNumber(term);
  else if (term.kind > op.ONE_NODE) toText(term);
  if (!Evaluation.isSure) return false;
  if (term.kind <= op.NO_NODE) return finishCell(out, column, IS_NULL);
  column.hasMatched = true;
  const isNode = term.kind === op.ONE_NODE;
  return finishCell(
    out,
    column,
    isNode ? writeMatch(out, column, term.token) : writeText(out, column, term.start, term.end),
  );
}
