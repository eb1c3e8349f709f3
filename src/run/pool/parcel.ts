// The messages between the main thread and a worker, and the memory in which their bytes travel.

import { fromPortable, type PortableError, type SmallInput, toPortable } from "../../core/base/index.ts";
import type { Guess, Outcome, Setup, Unit } from "../../core/engine/index.ts";

/** Where some bytes lie in a parcel. */
type Slice = readonly [start: number, end: number];

const ALIGNMENT = 8;

/** Bytes that are moved between threads without a copy, and used again. Fresh memory for each would halve the speed. */
export class Parcel {
  buffer: ArrayBuffer;
  length = 0;

  constructor(buffer = new ArrayBuffer(0)) {
    this.buffer = buffer;
  }

  add(bytes: Uint8Array, alignment = ALIGNMENT): Slice {
    const start = Math.ceil(this.length / alignment) * alignment;
    const end = start + bytes.length;
    if (end > this.buffer.byteLength) {
      const larger = Buffer.allocUnsafeSlow(end + (end >> 1));
      larger.set(new Uint8Array(this.buffer, 0, this.length));
      this.buffer = larger.buffer;
    }
    new Uint8Array(this.buffer).set(bytes, start);
    this.length = end;
    return [start, end];
  }

  view([start, end]: Slice): Uint8Array {
    return new Uint8Array(this.buffer, start, end - start);
  }
}

export type PackedUnit = Omit<Unit, "bytes"> & { readonly bytes: Slice };

/** As many units or small inputs as are worth a message, or the order to take the next unit of a guess. */
export type Work =
  { readonly units: readonly PackedUnit[] } | { readonly small: readonly SmallInput[] } | { readonly guess: Guess };

/** A message to a worker. */
export type Request = Work & { readonly run: number; readonly input: ArrayBuffer; readonly output: ArrayBuffer };

/** A run starts to use a worker, or with no setup, has ended. */
export interface Membership {
  readonly run: number;
  readonly setup?: Setup<unknown>;
}

export type PackedOutcome<Value> = Omit<Outcome<Value>, "buffers" | "failure"> & {
  readonly buffers: readonly Slice[];
  readonly failure?: PortableError;
};

export interface Reply<Value> {
  /** A small input that it has left to the main thread has none, and several may have one. */
  readonly outcomes: readonly (PackedOutcome<Value> | undefined)[];
  /** What was thrown by the unit after those. */
  readonly error?: PortableError;
  /** Which unit of a guess it took. */
  readonly number?: number;
  readonly input: ArrayBuffer;
  readonly output: ArrayBuffer;
}

/** Spelled out, since `...outcome` is slow enough to show where each outcome is that of a small file. */
function recast<Value, Bytes, Failure>(
  { value, unit, size, growth, repairs }: Omit<Outcome<Value>, "buffers" | "failure">,
  buffers: readonly Bytes[],
  failure: Failure | undefined,
) {
  return { value, buffers, failure, unit, size, growth, repairs };
}

export function packed<Value>(outcome: Outcome<Value>, made: Parcel): PackedOutcome<Value> {
  const slices = outcome.buffers.map((bytes) => made.add(bytes));
  return recast(outcome, slices, outcome.failure && toPortable(outcome.failure));
}

export function unpacked<Value>(
  { outcomes, error }: Reply<Value>,
  made: Parcel,
): { items: (Outcome<Value> | undefined)[]; error: unknown } {
  const view = (slice: Slice): Uint8Array => made.view(slice);
  const items = outcomes.map(
    (outcome) =>
      outcome && recast(outcome, outcome.buffers.map(view), outcome.failure && fromPortable(outcome.failure)),
  );
  return { items, error: error && fromPortable(error) };
}

/** With its buffers in a parcel, so that it outlasts the next unit. */
export function copied<Value>(outcome: Outcome<Value>, parcel: Parcel): Outcome<Value> {
  const buffers = outcome.buffers.map((bytes) => parcel.view(parcel.add(bytes)));
  return recast(outcome, buffers, outcome.failure);
}
