import { deserialize, serialize } from "node:v8";
import { tuning } from "../../core/base/index.ts";
import type { Outcome, Spill } from "../../core/engine/index.ts";
import { TemporaryFile } from "../../node/index.ts";
import { type PackedOutcome, Parcel } from "./parcel.ts";

/** So many outcomes wait in memory, or fewer with as many bytes as that many units have. */
const MOST_IN_MEMORY = 16;

/** Outcomes that have to wait. The latest are in memory, and all before them in a temporary file. */
export class HeldOutcomes<Value> implements Spill<Value> {
  #outcomes: PackedOutcome<Value>[] = [];
  readonly #parcel = new Parcel();
  #file: TemporaryFile | undefined;
  /** For each batch in the file, the size of its outcomes, and of their buffers that follow. */
  #spilled: (readonly [outcomes: number, buffers: number])[] = [];

  add({ buffers, failure: _, ...rest }: Outcome<Value>): void {
    const isFull = this.#outcomes.length >= MOST_IN_MEMORY || this.#parcel.length >= MOST_IN_MEMORY * tuning.unitSize;
    if (isFull) this.#spill();
    this.#outcomes.push({ ...rest, buffers: buffers.map((bytes) => this.#parcel.add(bytes)) });
  }

  /** An outcome's buffers are good until the next is asked for. */
  *[Symbol.iterator](): Generator<Outcome<Value>> {
    if (this.#file === undefined) return yield* this.#unpacked(this.#outcomes);
    this.#spill();
    const file = this.#file.source();
    let offset = 0;
    for (const [outcomesSize, buffersSize] of this.#spilled) {
      const outcomes = new Uint8Array(outcomesSize);
      // The parcel has held each batch, so it is large enough for any.
      for (const target of [outcomes, this.#parcel.view([0, buffersSize])]) {
        for (let at = 0; at < target.length; ) at += file.read(target.subarray(at), offset + at);
        offset += target.length;
      }
      yield* this.#unpacked(deserialize(outcomes));
    }
  }

  clear(): void {
    this.#file?.remove();
    [this.#file, this.#spilled, this.#outcomes, this.#parcel.length] = [undefined, [], [], 0];
  }

  #unpacked(outcomes: readonly PackedOutcome<Value>[]): Outcome<Value>[] {
    return outcomes.map(({ buffers, failure: _, ...rest }) => ({
      ...rest,
      buffers: buffers.map((slice) => this.#parcel.view(slice)),
    }));
  }

  #spill(): void {
    const outcomes = serialize(this.#outcomes);
    this.#file ??= new TemporaryFile("the results of a file");
    this.#file.append(outcomes);
    this.#file.append(this.#parcel.view([0, this.#parcel.length]));
    this.#spilled.push([outcomes.length, this.#parcel.length]);
    [this.#outcomes, this.#parcel.length] = [[], 0];
  }
}
