import type { SinkColumn } from "../../core/ingest/index.ts";
import { NULL_CELL } from "../../core/xml/kernel/layout.ts";
import { asBuffer } from "../../node/index.ts";

const BARE_IN_JSON: readonly SinkColumn["type"][] = ["int", "float", "bool"];

/** Reads the `cells` encoding, one cell after another. */
export class CellCursor {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = asBuffer(bytes);
  }

  /** A value's canonical text, or the JSON of a list or a map. */
  next({ type, list, map }: SinkColumn): string | null {
    if (!list && !map) return this.#text();
    const length = this.#length();
    if (length === NULL_CELL) return null;
    const items: string[] = [];
    for (const end = this.#at + length; this.#at < end; ) {
      const key = map ? `${JSON.stringify(this.#text())}:` : "";
      const text = this.#text();
      items.push(key + (BARE_IN_JSON.includes(type) ? text : JSON.stringify(text)));
    }
    return map ? `{${items}}` : `[${items}]`;
  }

  #length(): number {
    this.#at += 4;
    return this.#bytes.readInt32LE(this.#at - 4);
  }

  #text(): string | null {
    const length = this.#length();
    if (length === NULL_CELL) return null;
    this.#at += length;
    return this.#bytes.toString("utf8", this.#at - length, this.#at);
  }
}
