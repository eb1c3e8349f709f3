// Takes gzip and zip off a file, with what a browser has.
import { BlobReader, configure, type FileEntry, ZipReader } from "@zip.js/zip.js/lib/zip-core-custom.js";
import {
  Z_BUF_ERROR,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  ZStream,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
} from "pako";
import { corrupt, encrypted, trailingGarbage, truncated } from "../../codecs/damage.ts";
import { extensionOf, MACOS_METADATA, NOT_DATA, namesArchive, XML_EXTENSIONS } from "../../codecs/extensions.ts";
import { concatBytes, Fault, formatOf, messageOf, XmlError } from "../../core/base/index.ts";
import { isBlankCode, startsLikeXml } from "../../core/xml/index.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** Bytes at some depth of packing. They can be read any number of times. */
export interface Layer {
  readonly name: string;
  readonly read: () => AsyncIterable<Bytes>;
  /** The same bytes, where they are a file. */
  readonly blob?: Blob;
}

const PIECE_SIZE = 256 << 10;
const HEAD_SIZE = 1024;
/** An archive can be made to hold itself. */
const MOST_LAYERS = 8;
/** What tells zlib to expect gzip's header. */
const GZIP_WINDOW = 31;

const UNREADABLE = ["NotReadableError", "NotFoundError", "AbortError"];

function inFile(error: unknown, file: string): unknown {
  if (error instanceof DOMException && UNREADABLE.includes(error.name))
    return new XmlError("unreadable-file", error.message, { file });
  return error instanceof Fault ? new XmlError(error.code, error.message, { file, hint: error.hint }) : error;
}

function layerOf(name: string, pieces: () => AsyncIterable<Bytes>, blob?: Blob): Layer {
  async function* read(): AsyncGenerator<Bytes> {
    try {
      yield* pieces();
    } catch (error) {
      throw inFile(error, name);
    }
  }
  return { name, read, blob };
}

async function* piecesOf(stream: ReadableStream<Bytes>): AsyncGenerator<Bytes> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

function streamOf(pieces: AsyncIterable<Bytes>): ReadableStream<BufferSource> {
  const iterator = pieces[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await iterator.return?.()),
  });
}

/** Any number of members, and then zeros or blanks. */
async function* gzipMembers(pieces: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
  const zlib = new ZStream();
  zlibInflateInit2(zlib, GZIP_WINDOW);
  let place: "member" | "end" | "padding" = "member";
  for await (const piece of pieces) {
    Object.assign(zlib, { input: piece, next_in: 0, avail_in: piece.length });
    for (let isFull = false; zlib.avail_in > 0 || isFull; ) {
      if (place === "end" && piece[zlib.next_in] === 0x1f) zlibInflateReset(zlib);
      else if (place !== "member") {
        if (!piece.subarray(zlib.next_in).every((byte) => byte === 0 || isBlankCode(byte)))
          throw trailingGarbage("gzip");
        place = "padding";
        break;
      }
      Object.assign(zlib, { output: new Uint8Array(PIECE_SIZE), next_out: 0, avail_out: PIECE_SIZE });
      const status = zlibInflate(zlib, Z_NO_FLUSH);
      if (status !== Z_OK && status !== Z_STREAM_END && status !== Z_BUF_ERROR) throw corrupt("gzip", zlib.msg);
      place = status === Z_STREAM_END ? "end" : "member";
      isFull = place === "member" && zlib.avail_out === 0;
      yield zlib.output.subarray(0, zlib.next_out);
    }
  }
  if (place === "member") throw truncated("gzip");
}

/** The browser's own gzip is the faster, but takes one member alone, and does not say why it fails. */
async function* gunzip({ read }: Layer): AsyncGenerator<Bytes> {
  let given = 0;
  try {
    for await (const piece of piecesOf(streamOf(read()).pipeThrough(new DecompressionStream("gzip")))) {
      given += piece.length;
      yield piece;
    }
  } catch {
    for await (const piece of gzipMembers(read())) {
      if (piece.length > given) yield piece.subarray(given);
      given = Math.max(0, given - piece.length);
    }
  }
}

const zipFault = (error: unknown): unknown =>
  error instanceof DOMException || error instanceof Fault ? error : corrupt("zip", messageOf(error).toLowerCase());

async function* zipMember(entry: FileEntry): AsyncGenerator<Bytes> {
  if (entry.encrypted) throw encrypted("zip archive");
  if (entry.compressionMethod !== 0 && entry.compressionMethod !== 8)
    throw notUnpacked("a zip member of a rare method");
  let fail = (_: unknown): void => {};
  const { readable, writable } = new TransformStream<Bytes, Bytes>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const done = entry.getData(writable, { checkSignature: true });
  done.catch(fail);
  try {
    yield* piecesOf(readable);
    await done;
  } catch (error) {
    throw zipFault(error);
  }
}

const notUnpacked = (what: string): Fault =>
  new Fault("unsupported-format", `found ${what}, which this page does not unpack`, {
    hint: "unpack it first, or use the command xmlx",
  });

async function headOf({ read }: Layer): Promise<Uint8Array> {
  const pieces: Bytes[] = [];
  let size = 0;
  for await (const piece of read()) {
    pieces.push(piece);
    size += piece.length;
    if (size >= HEAD_SIZE) break;
  }
  return concatBytes(pieces);
}

/** The XML inputs in one file, by the command's rules. */
export class Unpacking {
  /** How far into the file the reading has come, where that is packed. */
  position = 0;
  readonly #file: File;

  constructor(file: File) {
    this.#file = file;
  }

  inputs(): AsyncGenerator<Layer> {
    return this.#unpack(
      layerOf(this.#file.name, () => this.#pieces(), this.#file),
      0,
      false,
    );
  }

  async *#pieces(): AsyncGenerator<Bytes> {
    for (let start = 0; start < this.#file.size; start += PIECE_SIZE) {
      this.position = start;
      yield new Uint8Array(await this.#file.slice(start, start + PIECE_SIZE).arrayBuffer());
    }
  }

  /** `isOptional`: it is a member whose name does not say that it is XML, so it may be passed over. */
  async *#unpack(layer: Layer, depth: number, isOptional: boolean): AsyncGenerator<Layer> {
    const { name } = layer;
    try {
      const head = await headOf(layer);
      const format = formatOf(head);
      const isData = !isOptional || namesArchive(name);
      if (depth > MOST_LAYERS)
        throw new Fault("archive-too-deep", `found archives nested more than ${MOST_LAYERS} deep`);
      if (format === "gzip")
        yield* this.#unpack(
          layerOf(name, () => gunzip(layer)),
          depth + 1,
          isOptional,
        );
      else if (format === undefined) yield* isData || startsLikeXml(head) ? [layer] : [];
      else if (format === "zip") yield* isData || extensionOf(name) === "" ? this.#members(layer, depth) : [];
      else if (typeof format === "object")
        throw new Fault("unsupported-format", format.reason, { hint: "unpack it first" });
      else if (isData || format !== "p7m") throw notUnpacked(`${format} data`);
    } catch (error) {
      throw inFile(error, name);
    }
  }

  async *#members({ name, read, blob }: Layer, depth: number): AsyncGenerator<Layer> {
    configure({ useWebWorkers: false });
    const archive = blob ?? new Blob(await Array.fromAsync(read()));
    const entries = await new ZipReader(new BlobReader(archive)).getEntries().catch((error) => {
      throw error instanceof DOMException ? error : truncated("zip");
    });
    let hasXml = false;
    for (const entry of entries) {
      const { filename } = entry;
      const extension = extensionOf(filename);
      const isHidden = MACOS_METADATA.test(filename) || /(^|\/)\.(?!\.?\/)/.test(filename);
      if (entry.directory || isHidden || (NOT_DATA.has(extension) && !namesArchive(filename))) continue;
      if (blob !== undefined) this.position = entry.offset;
      const member = layerOf(`${name}/${filename}`, () => zipMember(entry));
      for await (const input of this.#unpack(member, depth + 1, !XML_EXTENSIONS.includes(extension))) {
        hasXml = true;
        yield input;
      }
    }
    if (!hasXml && depth === 0) throw new Fault("no-xml-in-archive", "the zip archive holds no XML");
  }
}
