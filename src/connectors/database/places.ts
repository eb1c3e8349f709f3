import { appendFileSync, closeSync, openSync, readSync } from "node:fs";
import { tmpdir } from "node:os";
import type { RowPlaces } from "../../core/ingest/index.ts";
import { claimTemporary, discard } from "../files/temporary.ts";

const NUMBERS_IN_PLACE = 3;

interface Entry {
  readonly table: number;
  readonly file: string | undefined;
  readonly count: number;
  /** Where its positions start in the log. */
  readonly start: number;
}

/**
 * The places of all rows, for a repeated key that shows only at the end. They are on disk so that memory stays flat.
 * They serve only a message, so a disk that takes none does not fail the run.
 */
export class PlaceLog {
  readonly #entries: Entry[] = [];
  #path: string | undefined;
  #size = 0;
  #isBroken = false;

  add(table: number, places: RowPlaces | undefined): void {
    if (places === undefined || this.#isBroken) return;
    const { file, positions } = places;
    try {
      this.#path ??= claimTemporary(tmpdir(), "places");
      appendFileSync(this.#path, new Uint8Array(positions.buffer, positions.byteOffset, positions.byteLength));
      this.#entries.push({ table, file, count: positions.length / NUMBERS_IN_PLACE, start: this.#size });
      this.#size += positions.byteLength;
    } catch {
      this.#isBroken = true;
      this.remove();
    }
  }

  /** The place of one row of a table, counted from 0. */
  find(table: number, row: number): RowPlaces | undefined {
    if (this.#path === undefined) return undefined;
    let rest = row;
    for (const { file, count, start } of this.#entries.filter((entry) => entry.table === table)) {
      if (rest < count) {
        const positions = new Float64Array(NUMBERS_IN_PLACE);
        const descriptor = openSync(this.#path, "r");
        readSync(descriptor, positions, 0, positions.byteLength, start + rest * positions.byteLength);
        closeSync(descriptor);
        return { file, positions };
      }
      rest -= count;
    }
    return undefined;
  }

  remove(): void {
    if (this.#path !== undefined) discard(this.#path);
    this.#path = undefined;
  }
}
