// The task of a thread when an input is split into parts: it marks where the records of its unit, and the tags around
// them, lie.

import type { Task, UnitDecoder } from "../engine/index.ts";
import { createRecordFilter, type IngestParams, type ReachNote } from "../ingest/index.ts";
import { ELEMENT, ELEMENT_END, PROLOG } from "../xml/kernel/layout.ts";

/** The kinds of mark. Between two marks there is only text, comments and the like. */
export const DECLARATION = 0;
export const START_TAG = 1;
export const END_TAG = 2;
export const RECORD = 3;
/** A record that fails the selector's predicates. */
const FILTERED = 4;
/** A whole element that holds no record. */
export const OTHER = 5;

export const MARK_WORDS = 3;
const QUESTION_MARK = 0x3f;

export interface PartsParams {
  /** Where the selector has predicates: the ingest that applies them. */
  readonly filter?: IngestParams;
}

/** The outline of a unit, whose bytes in UTF-8 are the one buffer. */
export interface PartsValue {
  /** The kind, start and end of each mark in turn. */
  readonly marks: number[];
  /** For each root element that starts here, the DOCTYPE that applies to it. */
  readonly doctypes: (string | undefined)[];
  readonly encoding: string;
  readonly reach: readonly ReachNote[];
}

function outlineOf(
  decoder: UnitDecoder,
  passing: ReadonlySet<number> | undefined,
): Pick<PartsValue, "marks" | "doctypes"> {
  const { tape, origins, records, firstOwn, endOwn, text, unit } = decoder;
  const marks: number[] = [];
  const doctypes: (string | undefined)[] = [];
  const mark = (kind: number, start: number, end: number): void => {
    marks.push(kind, start - unit.first.index, end - unit.first.index);
  };
  for (let token = firstOwn, next = 0; token < endOwn; token++) {
    const kind = tape.kind(token);
    if (kind === ELEMENT_END) {
      const end = origins.endOf(token);
      mark(END_TAG, end, end);
    } else if (kind === PROLOG) {
      const start = origins.startOf(token);
      if (text.bytes(start, start + 2)[1] === QUESTION_MARK) mark(DECLARATION, start, start);
    } else if (kind === ELEMENT) {
      const [path, start, last] = [tape.path(token), origins.startOf(token), tape.link(token)];
      if (path.depth === 1) doctypes.push(decoder.paths.prologOf(path).doctype);
      if (token === records[next]) {
        next++;
        const passes = passing?.has(token) ?? true;
        mark(passes ? RECORD : FILTERED, start, origins.endOf(last));
      } else if (last >= endOwn || records[next] < last) {
        mark(START_TAG, start, origins.endOf(token));
        continue;
      } else if (!origins.isFromEntity(token)) mark(OTHER, start, origins.endOf(last));
      token = last;
    }
  }
  return { marks, doctypes };
}

export function createTask({ filter }: PartsParams, decoder: UnitDecoder): Task<PartsValue> {
  const applyFilter = filter && createRecordFilter(filter, decoder);
  return () => {
    const { passing, reach = [], failure } = applyFilter?.() ?? {};
    const { text, unit } = decoder;
    return {
      value: { ...outlineOf(decoder, passing), encoding: text.encoding.name, reach },
      buffers: [text.bytes(unit.first.index, text.end)],
      failure,
    };
  };
}
