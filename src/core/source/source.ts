/** A file path, a file URL, bytes, or any Node or web stream of bytes. */
export type Reader = string | URL | Uint8Array | AsyncIterable<Uint8Array>;

/** The bytes of one XML input, decompressed but still in their own encoding. */
export interface Source {
  /** As the user gave it, `a.zip/member.xml` in an archive. Bytes and streams that name no file have none. */
  readonly name: string | undefined;
  /** The path to read again for the same bytes at the same offsets. Only an uncompressed regular file has one. */
  readonly path: string | undefined;
  /** Whether zlib is at work for it on another thread. */
  readonly takesCore?: boolean;
  /** How many stored bytes, before decompression, have been used so far. */
  readonly storedBytesRead: number;
  /** Copies the next bytes to the start of `target`, and gives their number: 0 at the end, and only there. */
  read(target: Uint8Array): number | Promise<number>;
}
