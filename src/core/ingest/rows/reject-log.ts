// The rejects of a unit, as bytes. Where a column's type is wrong, every record is one, and as objects they would take
// a hundred times the memory of their input while they wait for their turn. Each is seven numbers, then JSON
// with whatever differs from the reject before, if anything does, and then the record as it was written.

import { concatBytes, NO_BYTES, type PortableError, platform, utf8Text } from "../../base/index.ts";
import type { Position } from "../../xml/index.ts";
import type { Wrapper } from "./wrappers.ts";

/** Where each number lies in a reject's head. */
const [LINE, COLUMN, OFFSET, RECORD, START, NEWS_SIZE, MARKUP_SIZE, HEAD_SIZE] = [0, 8, 16, 24, 32, 40, 44, 48];
const MOST_BYTES_PER_UNIT = 3;

type Cause = Pick<PortableError, "code" | "reason" | "hint">;

/** What lies around a record. */
export interface Surroundings {
  /** Its input. */
  readonly file: string | undefined;
  readonly doctype: string | undefined;
  readonly wrappers: readonly Wrapper[];
  readonly readsHeaders: boolean;
}

/** A record that was set aside. */
export interface Reject {
  readonly error: PortableError;
  /** The very object that the reject before has, only if both have one parent and no header lies between them. */
  readonly surroundings: Surroundings;
  /** Its index in its input. */
  readonly start: number;
  readonly markup: Uint8Array;
}

interface News {
  readonly cause?: Cause;
  readonly surroundings?: Surroundings;
  readonly excerpt?: string;
}

export interface RejectNote extends Cause {
  readonly position: Position;
  /** Its number from 1, or 0. */
  readonly record: number;
  readonly excerpt: string | undefined;
  /** Left out where they are those of the reject before. */
  readonly surroundings: Surroundings | undefined;
  readonly start: number;
}

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);

export class RejectLog {
  #bytes = NO_BYTES;
  #view = viewOf(NO_BYTES);
  #length = 0;
  #cause: Cause | undefined;

  /** Good until the next `add`. */
  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }

  clear(): void {
    this.#length = 0;
    this.#cause = undefined;
  }

  add({ code, reason, hint, position, record, excerpt, surroundings, start }: RejectNote, markup: Uint8Array): void {
    const last = this.#cause;
    if (last === undefined || last.code !== code || last.reason !== reason || last.hint !== hint)
      this.#cause = { code, reason, hint };
    const cause = this.#cause === last ? undefined : this.#cause;
    const news = (cause ?? surroundings ?? excerpt) ? JSON.stringify({ cause, surroundings, excerpt }) : "";
    const at = this.#length;
    const most = at + HEAD_SIZE + MOST_BYTES_PER_UNIT * news.length + markup.length;
    if (most > this.#bytes.length) {
      this.#bytes = concatBytes([this.bytes], most + (most >>> 1));
      this.#view = viewOf(this.#bytes);
    }
    const view = this.#view;
    const newsSize = news === "" ? 0 : platform.writeUtf8(news, this.#bytes, at + HEAD_SIZE);
    view.setFloat64(at + LINE, position.line);
    view.setFloat64(at + COLUMN, position.column);
    view.setFloat64(at + OFFSET, position.offset);
    view.setFloat64(at + RECORD, record);
    view.setFloat64(at + START, start);
    view.setUint32(at + NEWS_SIZE, newsSize);
    view.setUint32(at + MARKUP_SIZE, markup.length);
    this.#bytes.set(markup, at + HEAD_SIZE + newsSize);
    this.#length = at + HEAD_SIZE + newsSize + markup.length;
  }
}

/** Each `markup` is a view of the log. */
export function* rejectsIn(log: Uint8Array = NO_BYTES): Generator<Reject> {
  const view = viewOf(log);
  let cause = {} as Cause;
  let surroundings = {} as Surroundings;
  for (let at = 0, end = 0; at < log.length; at = end) {
    const newsEnd = at + HEAD_SIZE + view.getUint32(at + NEWS_SIZE);
    end = newsEnd + view.getUint32(at + MARKUP_SIZE);
    const news: News = newsEnd === at + HEAD_SIZE ? {} : JSON.parse(utf8Text(log, at + HEAD_SIZE, newsEnd));
    cause = news.cause ?? cause;
    surroundings = news.surroundings ?? surroundings;
    const error = {
      name: "XmlError",
      code: cause.code,
      reason: cause.reason,
      hint: cause.hint,
      file: surroundings.file,
      line: view.getFloat64(at + LINE),
      column: view.getFloat64(at + COLUMN),
      offset: view.getFloat64(at + OFFSET),
      record: view.getFloat64(at + RECORD) || undefined,
      excerpt: news.excerpt,
    };
    yield { error, surroundings, start: view.getFloat64(at + START), markup: log.subarray(newsEnd, end) };
  }
}
