// Writes records in the `object` shape, bytes to bytes. The result is that of JSON.stringify(node.toObject()).
import { ATTRIBUTE, CDATA, ELEMENT, NO_TOKEN, PATH_SHIFT, STRING_TYPE, TEXT } from "../layout";
import { byteAt, CLOSE_BRACE, CLOSE_BRACKET, COMMA, isAllBlank, isBlank, LF, OPEN_BRACE } from "./bytes";
import { isText } from "./pack";
import { writeByte, writeBytes, writeValue } from "./project/encode";
import { Growable } from "./storage";
import { tokenAt, tokenCount } from "./tape";

/** The shape of a path. */
@unmanaged
class Form {
  parent!: Form;
  /** `"name":`, and the bracket of an array. */
  key!: usize;
  keyLength!: usize;
  repeats!: bool;
  isObject!: bool;
  isMixed!: bool;
  /** Its element that is being written: no two of one path are open at once. */
  token!: i32;
  /** The number of the last element that held it, and its last token there. */
  holder!: u64;
  last!: i32;
}

/** An element that has more than its form allows. */
const MISFIT = -2;
/** `"#text":` */
const TEXT_KEY: u64 = 0x3a22747865742322;

export const objectRows = new Growable();
/** By the id of a path: its form, or 0. */
const forms = new Growable();
/**
 * A word for each token. An element's is the sibling that is written after it, so that those of one name follow each
 * other. That of a mixed element's end is the address of its fields.
 */
const notes = new Growable();
const joined = new Growable();
let holders: u64 = 0;

/** A record's form has no parent. A namespace declaration's has no key. */
export function addForm(parent: usize, key: usize, length: usize, repeats: bool, isObject: bool, isMixed: bool): Form {
  const form = changetype<Form>(heap.alloc(offsetof<Form>()));
  form.parent = changetype<Form>(parent);
  form.key = key;
  form.keyLength = length;
  form.repeats = repeats;
  form.isObject = isObject;
  form.isMixed = isMixed;
  form.holder = 0;
  return form;
}

export function setForm(path: i32, form: usize): void {
  while (forms.length <= (<usize>path) << 2) forms.pushWord(0);
  store<usize>(forms.start + ((<usize>path) << 2), form);
}

/** Starts on a new tape. */
export function beginObjects(): void {
  objectRows.clear();
  notes.reserve((<usize>tokenCount()) << 2);
}

/** `fields` is the address of a length, which the JSON of the element's two fields follows. */
export function setMixedFields(element: i32, fields: i32): void {
  setNote(tokenAt(element).link, fields);
}

// @inline
function formOf(token: i32): Form | null {
  return load<Form | null>(forms.start + ((<usize>(tokenAt(token).head >> PATH_SHIFT)) << 2));
}

// @inline
function noteOf(token: i32): i32 {
  return load<i32>(notes.start + ((<usize>token) << 2));
}

// @inline
function setNote(token: i32, note: i32): void {
  store<i32>(notes.start + ((<usize>token) << 2), note);
}

// @inline
function writeField(start: usize, length: usize): void {
  if (byteAt(objectRows.end - 1) !== OPEN_BRACE) writeByte(objectRows, COMMA);
  writeBytes(objectRows, start, length);
}

// @inline
function writeTrimmed(start: usize, end: usize): void {
  while (start < end && isBlank(byteAt(start))) start++;
  while (start < end && isBlank(byteAt(end - 1))) end--;
  writeValue(objectRows, STRING_TYPE, start, end);
}

/** The text of an element without children, from the tokens between its tags. */
function writeText(first: i32, end: i32): void {
  if (first + 1 === end && isText(tokenAt(first))) {
    writeTrimmed(tokenAt(first).start, tokenAt(first).end);
    return;
  }
  joined.clear();
  for (let index = first; index < end; index++) {
    if (isText(tokenAt(index))) joined.append(tokenAt(index).start, tokenAt(index).length);
  }
  writeTrimmed(joined.start, joined.end);
}

function writeTextKey(): void {
  if (byteAt(objectRows.end - 1) !== OPEN_BRACE) writeByte(objectRows, COMMA);
  store<u64>(objectRows.reserve(8), TEXT_KEY);
  objectRows.end += 8;
}

/** Writes what lies between an element's tags if that is text. Otherwise it orders the children, and gives the first. */
// @inline
function beginContent(start: i32, end: i32, form: Form): i32 {
  const holder = ++holders;
  let first = NO_TOKEN;
  let tail = NO_TOKEN;
  let hasText = false;
  for (let index = start; index < end; index++) {
    const token = tokenAt(index);
    if (token.kind === TEXT || token.kind === CDATA) hasText = hasText || !isAllBlank(token.start, token.end);
    if (token.kind !== ELEMENT) continue;
    const child = formOf(index);
    if (!child || (child.holder === holder && !child.repeats)) return MISFIT;
    const before = child.holder === holder ? child.last : tail;
    setNote(index, before === NO_TOKEN ? NO_TOKEN : noteOf(before));
    if (before === NO_TOKEN) first = index;
    else setNote(before, index);
    if (before === tail) tail = index;
    child.holder = holder;
    child.last = index;
    index = token.link;
  }
  if (first !== NO_TOKEN) return hasText ? MISFIT : first;
  if (hasText && form.isObject) writeTextKey();
  if (hasText || !form.isObject) writeText(start, end);
  return NO_TOKEN;
}

/** Writes an element up to its children and gives the first of them, or writes all of one that has none. */
// @inline
function beginElement(element: i32, form: Form): i32 {
  const end = tokenAt(element).link;
  let index = element + 1;
  if (form.isObject) writeByte(objectRows, OPEN_BRACE);
  for (; tokenAt(index).kind === ATTRIBUTE; index++) {
    const attribute = formOf(index);
    if (!attribute) return MISFIT;
    if (attribute.keyLength === 0) continue;
    writeField(attribute.key, attribute.keyLength);
    writeTrimmed(tokenAt(index).start, tokenAt(index).end);
  }
  let first = NO_TOKEN;
  if (form.isMixed) writeField(<usize>noteOf(end) + 4, load<usize>(noteOf(end)));
  else first = beginContent(index, end, form);
  if (first === NO_TOKEN && form.isObject) writeByte(objectRows, CLOSE_BRACE);
  return first;
}

/** Adds a line, or adds nothing and says that the record does not fit its form. */
export function writeObject(record: i32): bool {
  const length = objectRows.length;
  const top = changetype<Form>(formOf(record));
  let form = top;
  for (let token = record; ; ) {
    form.token = token;
    token = beginElement(token, form);
    if (token === MISFIT) break;
    if (token === NO_TOKEN) {
      // Its value is whole. So are those of the ancestors that it is the last of.
      for (; form !== top && noteOf(form.token) === NO_TOKEN; form = form.parent) {
        if (form.repeats) writeByte(objectRows, CLOSE_BRACKET);
        writeByte(objectRows, CLOSE_BRACE);
      }
      if (form === top) {
        writeByte(objectRows, LF);
        return true;
      }
      token = noteOf(form.token);
      if (formOf(token) === form) {
        writeByte(objectRows, COMMA);
        continue;
      }
      if (form.repeats) writeByte(objectRows, CLOSE_BRACKET);
    }
    form = changetype<Form>(formOf(token));
    writeField(form.key, form.keyLength);
  }
  objectRows.end = objectRows.start + length;
  return false;
}
