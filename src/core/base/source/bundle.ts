import type { Source } from "./source.ts";

/** An input that is small enough to be one unit, as plain data by which any thread opens and reads it. */
export interface SmallInput {
  readonly name: string | undefined;
  /** After decompression, which may be an estimate, and as stored. */
  readonly size: number;
  readonly storedSize: number;
}

/** Small inputs in a row, none of which has been opened. It is good until the next source is asked for. */
export interface Bundle<Opened = Source> {
  readonly inputs: readonly SmallInput[];
  /** Opens one in the usual way, since it is not a plain, sound document. */
  open(index: number): AsyncIterable<Opened>;
  /** Lists one more input after the bundle. That is best done while other threads are at work, and not once they wait. */
  lookAhead?(): void;
}

/** Threads rest at both ends of a bundle, which pays only for this many inputs. The most bound its memory. */
const LEAST_INPUTS = 16;
const MOST_INPUTS = 4096;

export const isBundle = <Opened extends object>(found: Opened | Bundle<Opened>): found is Bundle<Opened> =>
  "inputs" in found;

/** An input that has not been opened, and may be a small one. Only one that is not may hold bundles. */
export interface Unopened<Opened> {
  readonly small: SmallInput | undefined;
  open(): AsyncIterable<Opened | Bundle<Opened>>;
}

/** Opens inputs in order, but gives each long row of small ones as a bundle. */
export async function* bundled<Opened>(
  inputs: Iterable<Unopened<Opened>> | AsyncIterable<Unopened<Opened>>,
  lookAhead?: () => void,
): AsyncGenerator<Opened | Bundle<Opened>> {
  const row: Unopened<Opened>[] = [];
  async function* flush(): AsyncGenerator<Opened | Bundle<Opened>> {
    const gathered = row.splice(0);
    const open = (index: number) => gathered[index].open() as AsyncIterable<Opened>;
    if (gathered.length >= LEAST_INPUTS)
      yield { inputs: gathered.map(({ small }) => small as SmallInput), open, lookAhead };
    else for (const input of gathered) yield* input.open();
  }
  try {
    for await (const input of inputs) {
      if (input.small !== undefined) row.push(input);
      if (row.length === MOST_INPUTS || (row.length > 0 && input.small === undefined)) yield* flush();
      if (input.small === undefined) yield* input.open();
    }
  } catch (error) {
    // A fault in the listing comes after what was listed before it.
    yield* flush();
    throw error;
  }
  yield* flush();
}
