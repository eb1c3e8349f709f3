// Follows a path that has predicates, such as `param[@name = 'Size'][1]/@unit`, over the tape.
// Whatever may be an error or needs a rarer rule, such as a word where a number is compared, is left to the host.
import {
  ALL_OF,
  ANY_OF,
  ATTRIBUTE,
  ATTRIBUTE_AXIS,
  CHILD_AXIS,
  DESCENDANT_AXIS,
  ELEMENT,
  FAILS,
  FROM_LAST,
  HAS_INSTANT,
  HAS_NODE,
  HAS_NUMBER,
  HAS_TEXT,
  HOLDS,
  IS_EQUAL,
  IS_GREATER,
  IS_LESS,
  NONE_OF,
  PARENT_AXIS,
  PATH_SHIFT,
  SELF_AXIS,
  SUBTREE_AXIS,
  TEXT_AXIS,
  UNDECIDED,
} from "../../layout";
import { byteAt, DOT, isDigit, MINUS, sameBytes, ZERO } from "../bytes";
import { isText } from "../pack";
import { Growable } from "../storage";
import { Token, tokenAt } from "../tape";
import { DATE_LENGTH, DOUBLE_DIGITS, isDate, isTimestamp, nextMatch, SECONDS_END, UPPER_Z } from "./cells";
import { Column, Sorter, Step, Table, Test, Text } from "./model";

/** A stack of lists of tokens. A list is known by the offset at which it starts, and the latest ends at the top. */
const found = new Growable();
const joined = new Growable();
let isUndecided = false;
let textStart: usize = 0;
let textEnd: usize = 0;

// @inline
function foundAt(offset: usize): i32 {
  return load<i32>(found.start + offset);
}

// @inline
function hasName(step: Step, token: Token): bool {
  const at = step.names.start + <usize>(token.head >> PATH_SHIFT);
  return at < step.names.end && load<bool>(at);
}

/** Sets `textStart` and `textEnd` to the string value of a node. */
// @inline
function readText(index: i32): void {
  let token = tokenAt(index);
  if (token.kind === ELEMENT) {
    const last = token.link;
    do token = tokenAt(++index);
    while (token.kind === ATTRIBUTE);
    if (index + 1 !== last || !isText(token)) {
      joinTexts(index, last);
      return;
    }
  }
  textStart = token.start;
  textEnd = token.end;
}

function joinTexts(index: i32, last: i32): void {
  joined.clear();
  for (; index < last; index++) if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
  textStart = joined.start;
  textEnd = joined.end;
}

/** Of `-?[0-9]+(\.[0-9]+)?`, and otherwise NaN. With so few digits, doubles compare as the decimals do. */
function numberOf(start: usize, end: usize): f64 {
  const isNegative = start < end && byteAt(start) === MINUS;
  if (isNegative) start++;
  if (start === end || end - start > DOUBLE_DIGITS) return NaN;
  let digits: f64 = 0;
  let divisor: f64 = 1;
  let hasPoint = false;
  for (let at = start; at < end; at++) {
    if (isDigit(byteAt(at))) {
      digits = digits * 10 + <f64>(byteAt(at) - ZERO);
      if (hasPoint) divisor *= 10;
    } else if (byteAt(at) === DOT && !hasPoint && at > start && at + 1 < end) hasPoint = true;
    else return NaN;
  }
  return (isNegative ? -digits : digits) / divisor;
}

/** `2024-03-01T10:00:00Z` gives 20240301100000. It takes a date alone, and no zone but UTC. */
function instantOf(start: usize, end: usize): f64 {
  if (end - start === SECONDS_END + 1 && byteAt(end - 1) === UPPER_Z) end--;
  const isDay = end - start === DATE_LENGTH;
  if (isDay ? !isDate(start) : !isTimestamp(start, end, 0)) return NaN;
  let digits: f64 = 0;
  for (; start < end; start++) if (isDigit(byteAt(start))) digits = digits * 10 + <f64>(byteAt(start) - ZERO);
  return isDay ? digits * 1e6 : digits;
}

// @inline
function orderOf(a: f64, b: f64): i32 {
  return a < b ? IS_LESS : a > b ? IS_GREATER : IS_EQUAL;
}

// @inline
function textPasses(test: Test): bool {
  const text = changetype<Text>(test.text);
  const isSame = text.length === textEnd - textStart && sameBytes(textStart, text.start, text.length);
  return isSame === (test.orders === IS_EQUAL);
}

function compares(test: Test, node: i32): bool {
  readText(node);
  if (test.kind === HAS_TEXT) return textPasses(test);
  const value = test.kind === HAS_NUMBER ? numberOf(textStart, textEnd) : instantOf(textStart, textEnd);
  if (F64.isNaN(value)) isUndecided = true;
  return (orderOf(value, test.bound) & test.orders) !== 0;
}

/** Whether a node of the top list passes. It looks at all, since a later one may be an error. */
// @inline
function holdsOfAny(test: Test, list: usize): bool {
  let isMet = false;
  for (let at = list; at < found.length; at += 4)
    if (test.kind === HAS_NODE || compares(test, foundAt(at))) isMet = true;
  return isMet;
}

function holds(test: Test, node: i32, position: i32, size: i32): bool {
  const kind = test.kind;
  if (kind <= NONE_OF) {
    let part = test.parts;
    while (part && holds(part, node, position, size) === (kind === ALL_OF)) part = part.next;
    return (part !== null) === (kind === ANY_OF);
  }
  if (kind < HAS_NODE)
    return (orderOf(<f64>position, kind === FROM_LAST ? <f64>size - test.bound : test.bound) & test.orders) !== 0;
  const list = found.length;
  found.pushWord(node);
  follow(test.steps, list);
  const isMet = holdsOfAny(test, list);
  found.end = found.start + list;
  return isMet;
}

/** Keeps those of the top list that pass the predicates. */
function filter(test: Test | null, list: usize): void {
  while (test) {
    const size = <i32>((found.length - list) >> 2);
    let kept = list;
    for (let i = 0; i < size; i++) {
      const node = foundAt(list + ((<usize>i) << 2));
      if (!holds(test, node, i + 1, size)) continue;
      store<i32>(found.start + kept, node);
      kept += 4;
    }
    found.end = found.start + kept;
    test = test.next;
  }
}

/** Adds the elements or attributes that have the step's name, among some tokens. */
// @inline
function collect(step: Step, index: i32, end: i32): void {
  const kind = step.axis === ATTRIBUTE_AXIS ? ATTRIBUTE : ELEMENT;
  for (let left = step.most; index < end; index++) {
    const token = tokenAt(index);
    if (token.kind === kind && hasName(step, token)) {
      found.pushWord(index);
      if (--left === 0) break;
    }
    if (kind === ATTRIBUTE && token.kind !== ATTRIBUTE) break;
    if (token.kind === ELEMENT && step.axis === CHILD_AXIS) index = token.link;
  }
}

function collectTexts(element: i32): void {
  for (let index = element + 1, end = tokenAt(element).link; index < end; index++) {
    const token = tokenAt(index);
    if (token.kind === ELEMENT) index = token.link;
    if (!isText(token)) continue;
    if (isText(tokenAt(index + 1))) isUndecided = true;
    else if (token.length > 0) found.pushWord(index);
  }
}

// @inline
function takeStep(step: Step, origin: i32): void {
  const token = tokenAt(origin);
  if (step.axis === SELF_AXIS) {
    found.pushWord(origin);
  } else if (token.kind !== ELEMENT) {
    isUndecided = true;
  } else if (step.axis === PARENT_AXIS) {
    found.pushWord(parentOf(origin));
  } else if (step.axis === TEXT_AXIS) {
    collectTexts(origin);
  } else {
    collect(step, step.axis === SUBTREE_AXIS ? origin : origin + 1, token.link);
  }
}

/** Replaces the top list by what the steps give from its nodes. It gives up if that is not in document order. */
function follow(step: Step | null, list: usize): void {
  while (step) {
    const results = found.length;
    for (let at = list; at < results && !isUndecided; at += 4) {
      const own = found.length;
      const isDeep = step.axis === DESCENDANT_AXIS || step.axis === SUBTREE_AXIS;
      if (isDeep && at > list && foundAt(at) < tokenAt(foundAt(at - 4)).link) isUndecided = true;
      takeStep(step, foundAt(at));
      if (step.tests) filter(step.tests, own);
      if (own > results && own < found.length && foundAt(own) <= foundAt(own - 4)) isUndecided = true;
    }
    let to = found.start + list;
    for (let from = found.start + results; from < found.end; from += 4, to += 4) store<i32>(to, load<i32>(from));
    found.end = to;
    step = step.next;
  }
}

// @inline
function parentOf(node: i32): i32 {
  const token = tokenAt(node);
  return token.kind === ELEMENT ? <i32>tokenAt(token.link).start : token.link;
}

/** Sets the matches of a column that has steps, or says that the host has to find them. */
export function pickMatches(column: Column, row: i32): bool {
  const gate = column.gate;
  if (gate && column.matches === 0) return true;
  let step = column.steps;
  isUndecided = false;
  found.clear();
  if (gate && column.matches === 1) {
    found.pushWord(column.first);
    const tests = column.key ? changetype<Test>(gate.tests).next : gate.tests;
    if (tests) filter(tests, 0);
    step = gate.next;
  } else if (gate && parentOf(column.first) === parentOf(column.last)) {
    collect(gate, column.first, column.last + 1);
    filter(gate.tests, 0);
    step = gate.next;
  } else {
    found.pushWord(row);
  }
  if (step) follow(step, 0);
  column.matches = isUndecided ? 0 : <i32>(found.length >> 2);
  if (column.matches === 0) return !isUndecided;
  column.first = foundAt(0);
  column.last = foundAt(found.length - 4);
  if (column.matches > 2) {
    column.picked.clear();
    column.picked.append(found.start, found.length);
  }
  return true;
}

const BUCKETS: usize = 128;

// @inline
function bucketOf(sorter: Sorter, start: usize, length: usize): usize {
  const hash: usize =
    length === 0 ? 0 : length * 31 + byteAt(start) * 7 + byteAt(start + (length >> 1)) * 3 + byteAt(start + length - 1);
  return sorter.buckets + ((hash & (BUCKETS - 1)) << 2);
}

/** Hands an element to the columns that ask for its key. */
function sort(sorter: Sorter, element: i32): void {
  isUndecided = false;
  found.clear();
  found.pushWord(element);
  follow(sorter.key, 0);
  for (let bucket: usize = 0; isUndecided && bucket < BUCKETS; bucket++) {
    // With two matches, a column tests them itself.
    let column = load<Column | null>(sorter.buckets + (bucket << 2));
    while (column) {
      column.addMatch(element);
      column.addMatch(element);
      column = column.sameBucket;
    }
  }
  for (let at: usize = 0; at < found.length; at += 4) {
    readText(foundAt(at));
    let column = load<Column | null>(bucketOf(sorter, textStart, textEnd - textStart));
    while (column) {
      const key = changetype<Text>(column.key);
      if (key.length === textEnd - textStart && sameBytes(textStart, key.start, key.length)) column.addMatch(element);
      column = column.sameBucket;
    }
  }
}

/** Gives the columns of a row that have a key their candidates. */
export function sortMatches(sorter: Sorter | null): void {
  while (sorter) {
    const all = sorter.all;
    for (let count = 0, index = all.first; count < all.matches; index = nextMatch(all, index, ++count))
      sort(sorter, index);
    sorter = sorter.next;
  }
}

/** `all` is an operand of the table, which reads the path of the elements. */
export function addSorter(all: Column, key: Step | null): Sorter {
  const table = changetype<Table>(all.table);
  const sorter = new Sorter();
  sorter.all = all;
  sorter.key = key;
  sorter.buckets = heap.alloc(BUCKETS << 2);
  memory.fill(sorter.buckets, 0, BUCKETS << 2);
  sorter.next = table.sorters;
  table.sorters = sorter;
  return sorter;
}

export function addKey(sorter: Sorter, column: Column, key: Text): void {
  const bucket = bucketOf(sorter, key.start, key.length);
  column.key = key;
  column.sameBucket = load<Column | null>(bucket);
  store<Column>(bucket, column);
}

/** The verdict on a node of a test that asks for no position. */
export function judge(test: Test, node: i32): i32 {
  isUndecided = false;
  found.clear();
  const isMet = holds(test, node, 1, 1);
  return isUndecided ? UNDECIDED : isMet ? HOLDS : FAILS;
}

/** How many tests of a list a node fails, from the first on. Neighbours such as `@k = 'a'` and `@k = 'b'` share their search. */
export function countFailures(test: Test | null, node: i32): i32 {
  let count = 0;
  let followed: Step | null = null;
  /** Whether the text of the one node that `followed` found has been read. */
  let hasText = false;
  isUndecided = false;
  while (test) {
    const isOfPath = test.kind >= HAS_NODE;
    if (isOfPath && (followed === null || test.steps !== followed)) {
      followed = test.steps;
      found.clear();
      found.pushWord(node);
      follow(followed, 0);
      hasText = false;
    }
    if (test.kind === HAS_TEXT && found.length === 4) {
      if (!hasText) readText(foundAt(0));
      hasText = true;
      if (textPasses(test)) break;
    } else {
      hasText = false;
      if (isOfPath ? holdsOfAny(test, 0) : holds(test, node, 1, 1)) break;
    }
    if (isUndecided) break;
    test = test.next;
    count++;
  }
  return count;
}

/** `names` has a byte for each path, which `addName` sets. No node after the first `most` can pass the tests. */
export function addStep(axis: i32, names: Growable, tests: Test | null, most: i32, next: Step | null): Step {
  const step = new Step();
  step.axis = axis;
  step.names = names;
  step.tests = tests;
  step.most = most;
  step.next = next;
  return step;
}

export function addName(names: Growable, pathId: i32, passes: bool): void {
  while (names.length <= <usize>pathId) {
    store<bool>(names.reserve(1), false);
    names.end++;
  }
  store<bool>(names.start + pathId, passes);
}

/** Gives null if the test compares with a number or an instant, and `text` is not a plain one. */
export function addTest(kind: i32, orders: i32, steps: Step | null, text: Text | null): Test | null {
  const test = new Test();
  test.kind = kind;
  test.orders = orders;
  test.steps = steps;
  test.text = text;
  if (text && kind !== HAS_TEXT) {
    const end = text.start + text.length;
    test.bound = kind === HAS_INSTANT ? instantOf(text.start, end) : numberOf(text.start, end);
  }
  return F64.isNaN(test.bound) ? null : test;
}

export function linkTest(test: Test, parts: Test | null, next: Test | null): void {
  if (parts) test.parts = parts;
  test.next = next;
}
