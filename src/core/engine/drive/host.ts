// What `drive` needs of its surroundings. web-host.ts supplies it for browsers, and run/pool for Node.

import type {
  Bundle,
  ByteReader,
  ByteSource,
  ClosableSource,
  Disk,
  Listener,
  NamedStream,
  Place,
  Reader,
  SmallInput,
  Source,
  SpareThreads,
} from "../../base/index.ts";
import type { Guess } from "../cut/shares.ts";
import type { Unit } from "../cut/units.ts";
import type { DriveOptions, Job } from "./job.ts";
import type { Outcome, Setup } from "./runner.ts";

export type Readers = readonly (Reader | NamedStream)[];

export interface Opening extends Listener {
  readonly signal?: AbortSignal;
  readonly maxBytes?: number;
  readonly threads?: SpareThreads;
  /** Called as each reader is opened, which may hold several inputs. */
  readonly onReader?: () => void;
}

/** Work in which each thread reads its own input. The executor has to be drained before either method is called. */
export interface SelfService<Value> {
  /** Runs the units of a guess, as far as they can be proven. */
  prove(guess: Guess, bytes: ByteSource): AsyncIterable<Outcome<Value>>;
  /** Gives the outcome of each input or of several joined, or undefined for one that has to be opened in the usual way. */
  runSmall(inputs: readonly SmallInput[]): AsyncIterable<Outcome<Value> | undefined>;
}

interface SourceOpener {
  (readers: Readers, opening: Opening): AsyncIterable<Source>;
  /** The same, but small inputs come unopened, in bundles. A wrapper that has to see every source leaves it out. */
  readonly bundled?: (readers: Readers, opening: Opening) => AsyncIterable<Source | Bundle>;
}

/** Runs the units of one job, and gives their outcomes in order. An outcome's buffers are good until the next. */
export interface Executor<Value> {
  readonly spareThreads?: SpareThreads;
  /** Without it, every input is skimmed. */
  readonly selfService?: SelfService<Value>;
  /** Takes a unit of a source, and gives the outcomes that are due meanwhile. */
  submit(unit: Unit, source: Source): AsyncIterable<Outcome<Value>>;
  /** Gives the outcomes of all that was submitted. */
  drain(): AsyncIterable<Outcome<Value>>;
  close(): Promise<void>;
}

/**
 * Holds any number of outcomes until their file has ended well. An outcome's buffers are good until the next is asked
 * for.
 */
export interface Spill<Value> extends Iterable<Outcome<Value>> {
  add(outcome: Outcome<Value>): void;
  clear(): void;
}

/** The bytes of an input that can be read only once, kept for a second pass. */
export interface InputCopy {
  append(bytes: Uint8Array): void;
  open(name?: string): ByteReader;
  remove(): void;
}

/** All that differs between `xmlx`, which has files, codecs and threads, and `xmlx/core`, which has none. */
export interface Host extends Disk {
  /** The inputs of a function that takes one reader or several. */
  expandReaders(readers: Reader | readonly Reader[], listener: Listener): Promise<Readers>;
  /** One source for each XML input, in order. Each is closed when the next is asked for, or the iteration ends. */
  readonly openSources: SourceOpener;
  /** The bytes from `start` up to `end` of an uncompressed input. The caller closes the source. */
  openRange(reader: Reader | NamedStream, start: number, end: number): Promise<ClosableSource>;
  /** The bytes that the readers take up as stored, or undefined if a stream is among them. */
  storedSize(readers: Readers): number | undefined;
  createExecutor<Params, Value>(
    setup: Setup<Params>,
    job: Job<Params, Value>,
    readers: Readers,
    options: DriveOptions,
  ): Executor<Value>;
  createSpill<Value>(): Promise<Spill<Value>>;
  createCopy(): InputCopy;
  readMappingFile(path: string | URL): MappingFile;
}

export interface MappingFile {
  text: string;
  /** Where an index into the text lies in the file. */
  placeOf(index: number): Place;
  /** The path of a file that the mapping names. */
  resolve(path: string): string;
}
