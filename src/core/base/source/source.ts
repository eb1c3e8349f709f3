import type { ByteSource } from "./byte-source.ts";

/** An input that is handed over, and need not be found: bytes, a Blob or a File, or any Node or web stream of bytes. */
export type Content = Uint8Array | Blob | ByteStream;

export type ByteStream = AsyncIterable<Uint8Array> | Pick<ReadableStream<Uint8Array>, "getReader" | "cancel">;

/** A file path, a file:, http:, https: or s3: URL, bytes, a Blob, or any Node or web stream of bytes. */
export type Reader = string | URL | Content;

/** A stream with a name for messages and `$file`, such as `<stdin>`. */
export interface NamedStream {
  name: string;
  /** Or a file, which is to go by that name. */
  stream: ByteStream | URL;
  /** If the file is an archive of which only some members are wanted: patterns for them, each as its steps. */
  members?: readonly (readonly string[])[];
  /** If the file has to be the same as at an earlier time: its `versionOf` then. */
  version?: string;
}

/** The way around reading from front to back, in an uncompressed input that has ranges. Offsets are the input's own. */
export interface Seekable {
  readonly bytes: ByteSource;
  /** Where the source ends. */
  readonly end: number;
  /** Makes the source's next read start here. */
  seek(offset: number): void;
}

/** The encoding that an input's server names for it. */
export interface Charset {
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
