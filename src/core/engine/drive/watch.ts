// Tells a program what the command would show on a terminal: progress and warnings.

import type { Warnings } from "../../base/index.ts";
import { repairText } from "../../xml/index.ts";
import type { Host, Readers } from "./host.ts";
import type { DriveOptions, WatchOptions } from "./job.ts";
import type { Tally } from "./tally.ts";

/** Passes on the warnings of a run, and its repairs. */
export function warn({ onWarning }: WatchOptions, kinds: readonly Warnings[], repairs: Tally["repairs"] = []): void {
  if (onWarning === undefined) return;
  for (const { texts } of kinds) for (const text of texts) onWarning(text);
  for (const repair of repairs) onWarning(repairText(repair));
}

/** Follows the tally of one run. */
export class Watch {
  readonly #tally: Tally;
  readonly #options: DriveOptions;
  readonly #totalBytes: number | undefined;
  #bytes = 0;
  #isOver = false;

  constructor(host: Host, readers: Readers, tally: Tally, options: DriveOptions) {
    const { onProgress, segment } = options;
    this.#tally = tally;
    this.#options = options;
    if (onProgress === undefined) return;
    this.#totalBytes = segment === undefined ? host.storedSize(readers) : segment.end - segment.start;
    tally.onAdvance = () => this.#progress(segment === undefined ? tally.storedBytes : tally.bytes);
  }

  /** The run is complete. `kinds` are its own warnings, beside those about files. */
  finish(kinds: readonly Warnings[] = []): void {
    const { accounts, repairs, storedBytes } = this.#tally;
    this.#isOver = true;
    this.#progress(this.#totalBytes ?? storedBytes);
    warn(this.#options, [...accounts.passedOver(), accounts.withoutRecords(), ...kinds], repairs);
  }

  /** A run that failed or was left early still names the files that it passed over. */
  close(): void {
    if (!this.#isOver) warn(this.#options, this.#tally.accounts.passedOver(), this.#tally.repairs);
  }

  #progress(bytes: number): void {
    const totalBytes = this.#totalBytes;
    this.#bytes = Math.min(Math.max(this.#bytes, bytes), totalBytes ?? Number.POSITIVE_INFINITY);
    this.#options.onProgress?.({ bytes: this.#bytes, totalBytes, records: this.#tally.accounts.records });
  }
}
