// What opening the inputs gives (sources, and bundles of small ones), and what it may call on meanwhile.

import { XmlError } from "../errors/errors.ts";
import type { ByteSource } from "./byte-source.ts";

/** An input that is handed over, and need not be found: bytes, a Blob or a File, or any Node or web stream of bytes. */
export type Content = Uint8Array | Blob | ByteStream;

export type ByteStream = AsyncIterable<Uint8Array> | Pick<ReadableStream<Uint8Array>, "getReader" | "cancel">;

/** A file path, a file:, http:, https: or s3: URL, bytes, a Blob, or any Node or web stream of bytes. */
export type Reader = string | URL | Content;

/** A stream with a name for messages and `$file`, such as `<stdin>`. */
export interface NamedStream {
  name: string;
  /** The bytes, or the path of a file that messages call by `name`. */
  stream: ByteStream | URL;
  /** If the file is an archive of which only some members are wanted: patterns for them, each as its steps. */
  members?: readonly (readonly string[])[];
  /** If the file has to be the same as at an earlier time: its `versionOf` then. */
  version?: string;
}

/** Lets a reader jump ahead in an input that is uncompressed and can be read at any offset. Offsets are the input's own. */
export interface Seekable {
  readonly bytes: ByteSource;
  /** Where the source ends. */
  readonly end: number;
  /** Makes the source's next read start here. */
  seek(offset: number): void;
}

/** The encoding that an input's server names for it. */
interface Charset {
  readonly label: string;
  /** Gets a warning if the input's declaration overrules it. */
  readonly onConflict?: (text: string) => void;
}

/** The bytes of one XML input, decompressed but still in their own encoding. */
export interface Source {
  /** As the user gave it, `a.zip/member.xml` in an archive. Bytes and streams that name no file have none. */
  readonly name: string | undefined;
  /** The path to read again for the same bytes at the same offsets. Only an uncompressed regular file has one. */
  readonly path: string | undefined;
  readonly charset?: Charset;
  /** Whether zlib is at work for it on another thread. */
  readonly takesCore?: boolean;
  /** Whether it is a range, after which its input goes on. */
  readonly endsAtCut?: boolean;
  readonly seekable?: Seekable;
  /** What a first pass has found in it, for each of its units. It is fit for structured cloning. */
  readonly attachment?: unknown;
  /** How many stored bytes, before decompression, have been used so far. */
  readonly storedBytesRead: number;
  /** Copies the next bytes to the start of `target`, and gives their number: 0 at the end, and only there. */
  read(target: Uint8Array): number | Promise<number>;
}

/** A source that stays open until its holder closes it. */
export interface ClosableSource extends Source {
  close(): void;
}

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

/** Threads wait before and after a bundle, so it needs this many inputs to pay. The upper limit bounds its memory. */
const LEAST_INPUTS = 16;
const MOST_INPUTS = 4096;

export const isBundle = <Opened extends object>(found: Opened | Bundle<Opened>): found is Bundle<Opened> =>
  "inputs" in found;

/** An input that has not been opened: a small file, or one such as an archive, whose members may form bundles. */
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

/** Why something is passed over: a file's name is not that of XML, it is a tar's hard link, or it follows a tar's end. */
export type IgnoredFor = "name" | "link" | "tail";

export interface Ignored {
  readonly name: string;
  readonly why: IgnoredFor;
}

/** How a downloaded document points to further pages. */
export interface Links {
  /** Whether it has links that are followed. It then needs no record, as an index of sitemaps has none. */
  readonly leadsOn: boolean;
  /** The local names of the elements that hold links. */
  readonly names: readonly string[];
  /** It points to a next page, and the expression that was given to follow pages does not match that link. */
  readonly isMissed?: boolean;
}

/** Hears what becomes of the files that give no source, as folders, globs and archives are gone through. */
export interface Listener {
  /** Something doubtful about an input that is read all the same. It may be told more than once. */
  onDoubt?(text: string): void;
  onLinks?(name: string | undefined, links: Links): void;
  /** A file in a folder or an archive that is passed over, by default for its name. */
  onIgnored?(name: string, why?: IgnoredFor): void;
  /** An input that cannot be listed or opened. With this the listing goes on; without it the error is thrown. */
  onBadInput?(error: XmlError): void;
}

/** Hands the failure of one input to the listener, or throws it if that does not take it. */
export function failInput(error: unknown, listener: Listener): void {
  if (!(error instanceof XmlError) || listener.onBadInput === undefined) throw error;
  listener.onBadInput(error);
}

/** Plain data, whose buffer moves between threads with no copy. */
interface Errand {
  readonly buffer: ArrayBuffer;
}

/** The workers of a run, as far as a decompressor may use them. */
export interface SpareThreads {
  /** How many there may be. */
  readonly count: number;
  /** Starts as many threads as pay off for an input that takes as long as `work` bytes of XML. */
  expect(work: number): void;
  /** Has a worker unpack a bzip2 block. Undefined if none has room. */
  offer(block: Errand): Promise<Errand> | undefined;
}
