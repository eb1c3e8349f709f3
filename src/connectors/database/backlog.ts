// A COPY for each batch, with the run waiting for it, leaves the server idle between batches and the workers idle
// during them. So batches wait here while the server is busy, and then go to it as one.
import type { Rows, SinkTable } from "../../core/ingest/index.ts";

const MOST_WAITING_BYTES = 4 * 1024 * 1024;

type Batch = readonly Rows[];

const fileOf = (batch: Batch): string | undefined => batch.find(({ places }) => places)?.places?.file;

function joinedPlaces(parts: readonly Rows[]): Rows["places"] {
  const places = parts.flatMap((rows) => rows.places ?? []);
  if (places.length === 0) return undefined;
  const positions = new Float64Array(places.reduce((sum, each) => sum + each.positions.length, 0));
  let at = 0;
  for (const each of places) {
    positions.set(each.positions, at);
    at += each.positions.length;
  }
  return { file: places[0].file, positions };
}

function joinedParents(batches: readonly Batch[], table: number, parent: number | undefined): Rows["parents"] {
  if (parent === undefined || batches.some((batch) => batch[table].count > 0 && !batch[table].parents))
    return undefined;
  const parents: number[] = [];
  let before = 0;
  for (const batch of batches) {
    for (const row of Array.from(batch[table].parents ?? [])) parents.push(before + row);
    before += batch[parent].count;
  }
  return parents;
}

function joined(tables: readonly SinkTable[], batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0];
  return tables.map(({ parent, deletesFrom }, table) => {
    const parts = batches.map((batch) => batch[table]);
    return {
      bytes: Buffer.concat(parts.map(({ bytes }) => bytes)),
      count: parts.reduce((sum, { count }) => sum + count, 0),
      parents: joinedParents(batches, table, parent ?? deletesFrom),
      places: joinedPlaces(parts),
    };
  });
}

/** Sends batches in the background, in order. A failure is thrown by the next call. */
export class Backlog {
  readonly #tables: readonly SinkTable[];
  readonly #send: (batch: Batch) => Promise<void>;
  #waiting: Batch[] = [];
  #waitingBytes = 0;
  /** Settles, and never fails, when the server has taken what was last sent. */
  #sending: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(tables: readonly SinkTable[], send: (batch: Batch) => Promise<void>) {
    this.#tables = tables;
    this.#send = send;
  }

  async add(batch: Batch): Promise<void> {
    // The places of joined rows can name only one file.
    const isOtherFile = this.#waiting.length > 0 && fileOf(this.#waiting[0]) !== fileOf(batch);
    if (isOtherFile || this.#waitingBytes >= MOST_WAITING_BYTES) await this.#sending;
    if (this.#failure) throw this.#failure.error;
    this.#waiting.push(batch.map((rows) => ({ ...rows, bytes: Buffer.from(rows.bytes) })));
    for (const { bytes } of batch) this.#waitingBytes += bytes.length;
    if (this.#sending === undefined) this.#sendWaiting();
  }

  /** Waits until the server has it all. */
  async drain(): Promise<void> {
    while (this.#sending) await this.#sending;
    if (this.#failure) throw this.#failure.error;
  }

  #sendWaiting(): void {
    this.#sending = undefined;
    if (this.#waiting.length === 0) return;
    const batch = joined(this.#tables, this.#waiting);
    [this.#waiting, this.#waitingBytes] = [[], 0];
    this.#sending = this.#send(batch).then(
      () => this.#sendWaiting(),
      (error) => {
        [this.#sending, this.#failure] = [undefined, { error }];
      },
    );
  }
}
