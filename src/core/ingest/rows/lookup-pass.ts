// Reads lookups, in a pass of their own before the rows. It takes units from the cutter and not from `drive`, which
// tokenizes every unit and is asynchronous: this pass skips the units that hold no entry, and `compile` runs it
// synchronously.

import { concatBytes, failInput, RangeReader, readFully, type Source, sourceOf, XmlError } from "../../base/index.ts";
import {
  type DriveOptions,
  type Host,
  type InputCopy,
  marksRejectFile,
  type Opening,
  type Readers,
  type Unit,
  UnitCutter,
} from "../../engine/index.ts";
import { type InputRules, inputRules, mergeRepairs, type Repair } from "../../xml/index.ts";
import { LONGEST_RUN } from "../../xml/kernel/layout.ts";
import type { PathWatcher } from "../audit/missing.ts";
import { HashTable } from "../lookups/hash-table.ts";
import type { FileLookups, LookupPass } from "../plan/lookups.ts";
import type { LookupTables } from "../plan/params.ts";
import { LookupBuilder } from "./lookup-builder.ts";

const OUT_OF_REACH_HINT =
  "an entry reaches only what comes before it: give the lookup rows that hold both key and value";

function reworded(error: unknown): unknown {
  if (!(error instanceof XmlError)) return error;
  const hint = error.code === "out-of-reach" ? OUT_OF_REACH_HINT : error.hint;
  // This pass counts entries as records, so its numbers would mislead.
  return new XmlError(error.code, error.reason, { ...error, hint, record: undefined });
}

/** After an error it is of no more use. */
export class LookupReader {
  readonly #pass: LookupPass;
  readonly #cutter: UnitCutter;
  readonly #builder: LookupBuilder;
  #rejectFile: Pick<Source, "name"> | undefined;

  constructor(pass: LookupPass, rules: InputRules, watchers: readonly PathWatcher[] = []) {
    this.#pass = pass;
    const { plan, lookups } = pass;
    // The skim may step over many neighbouring records as one. Not with rejects, where a malformed one would take the
    // others with it, and not where so many could pass for one record that is too large.
    const takesRuns = !plan.setsAside && rules.maxRecord >= LONGEST_RUN;
    const kinds = plan.kinds.map((kind, index) => ({ ...kind, isUncounted: takesRuns && index >= lookups.length }));
    this.#cutter = new UnitCutter({ ...plan, kinds }, rules);
    this.#builder = new LookupBuilder(pass, rules);
    this.#builder.decoder.observe(...watchers);
  }

  get memorySize(): number {
    return this.#cutter.memorySize + this.#builder.decoder.kernel.bytes.length;
  }

  async read(source: Source, repairs?: Repair[]): Promise<void> {
    try {
      for await (const units of this.#cutter.read(source)) for (const unit of units) this.#add(unit, repairs);
    } catch (error) {
      throw reworded(error);
    }
  }

  readWhole(xml: string | Uint8Array): void {
    try {
      for (const unit of this.#cutter.readWhole(xml)) this.#add(unit);
    } catch (error) {
      throw reworded(error);
    }
  }

  #add(unit: Unit, repairs?: Repair[]): void {
    if (unit.isFirst) this.#rejectFile = undefined;
    if (marksRejectFile(unit)) this.#rejectFile = { name: unit.name };
    this.#builder.add(unit);
    if (repairs !== undefined) mergeRepairs(repairs, this.#builder.decoder.repairs);
  }

  finish(): LookupTables {
    const tables = this.#builder.finish();
    if (this.#rejectFile === undefined) return tables;
    // A reject file lacks the lists of its input, so its rows would get nulls where they once had values.
    const lost = this.#pass.lookups.find(({ name }) => new HashTable(tables.get(name) as Uint8Array).keyCount === 0);
    if (lost === undefined) return tables;
    throw new XmlError(
      "lookup-left-behind",
      `this is a reject file, and lacks the entries of the lookup ${lost.name}`,
      {
        file: this.#rejectFile.name,
        hint: "give the lookup file: with the input that these records came from",
      },
    );
  }
}

/** The lookups of one pass, from all that a reader holds. */
export async function readLookups(
  host: Host,
  pass: LookupPass,
  reader: Readers[number],
  options: DriveOptions,
  watchers?: readonly PathWatcher[],
): Promise<LookupTables> {
  const lookups = new LookupReader(pass, inputRules(options, host), watchers);
  for await (const source of host.openSources([reader], { signal: options.signal, maxBytes: options.maxBytes })) {
    await lookups.read(source, options.tally?.repairs);
  }
  return lookups.finish();
}

const PIECE_SIZE = 1 << 20;

async function contentOf(source: Source): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for (let count = PIECE_SIZE; count === PIECE_SIZE; ) {
    const piece = new Uint8Array(PIECE_SIZE);
    count = await readFully(source, piece);
    pieces.push(piece.subarray(0, count));
  }
  return concatBytes(pieces);
}

/** The lookups that name a file. The options `encoding` and `maxBytes` are about the input, so they do not apply here. */
export async function readFileLookups(
  host: Host,
  files: ReadonlyMap<string, FileLookups>,
  options: DriveOptions,
  watchers: readonly PathWatcher[] = [],
): Promise<LookupTables> {
  const tables: [string, Uint8Array][] = [];
  for (const [file, { inXml: pass, inSheet }] of files) {
    if (inSheet.length > 0) {
      const { readSheet } = await import("../lookups/sheet.ts");
      for await (const source of host.openSources([file], { signal: options.signal }))
        tables.push(...readSheet(await contentOf(source), source.name ?? file, inSheet));
    }
    if (pass === undefined) continue;
    const own = watchers.filter((watcher) => watcher.file === file);
    tables.push(
      ...(await readLookups(host, pass, file, { ...options, encoding: undefined, maxBytes: undefined }, own)),
    );
  }
  return new Map(tables);
}

/** Reads a source, and keeps what it has read. */
function copying(source: Source, copy: InputCopy): Source {
  const keep = (target: Uint8Array, count: number): number => {
    copy.append(target.subarray(0, count));
    return count;
  };
  const read = (target: Uint8Array): number | Promise<number> => {
    const count = source.read(target);
    return typeof count === "number" ? keep(target, count) : count.then((arrived) => keep(target, arrived));
  };
  return sourceOf({ name: source.name, charset: source.charset }, { read, close() {} }, () => 0);
}

/** The host, but each input that it opens comes with the lookups that lie in it. */
export function withOwnLookups(host: Host, pass: LookupPass, options: DriveOptions): Host {
  const rules = inputRules(options, host);
  async function* openSources(readers: Readers, opening: Opening): AsyncGenerator<Source> {
    let lookups: LookupReader | undefined;
    for await (const source of host.openSources(readers, opening)) {
      const { name, path, charset, seekable } = source;
      let copy: InputCopy | undefined;
      try {
        lookups ??= new LookupReader(pass, rules);
        if (seekable === undefined) {
          copy = host.createCopy();
          await lookups.read(copying(source, copy));
        } else {
          await lookups.read(
            sourceOf({ name, path, charset }, new RangeReader(seekable.bytes), () => 0, opening.signal),
          );
        }
        const again =
          copy && sourceOf({ name, charset }, copy.open(name), () => source.storedBytesRead, opening.signal);
        yield Object.assign(again ?? source, { attachment: lookups.finish() });
      } catch (error) {
        lookups = undefined;
        failInput(error, opening);
      } finally {
        copy?.remove();
      }
    }
  }
  return { ...host, openSources };
}
