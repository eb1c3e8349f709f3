// What the core needs of its runtime, and how web standards alone provide it.
import { UsageError } from "../errors/errors.ts";

/** What the core needs of its JavaScript runtime. None of it opens a file: that is for a `Disk`. */
export interface Platform {
  utf8Text(bytes: Uint8Array, start: number, end: number): string;
  /** Each byte as the character of that number. */
  latin1Text(bytes: Uint8Array, start: number, end: number): string;
  /** Little-endian. */
  utf16Text(bytes: Uint8Array, start: number, end: number): string;
  /** Gives the number of bytes written. The target has room for them. */
  writeUtf8(text: string, target: Uint8Array, at: number): number;
  utf8Length(text: string): number;
  fromHex(text: string): Uint8Array;
  /** Bytes that may hold anything, in a buffer of their own. */
  allocate(size: number): Uint8Array<ArrayBuffer>;
  /** Bytes that are not copied when they go to another thread, where there are threads. */
  allocateShared(size: number): Uint8Array;
  /** The index of a byte, or -1. */
  indexOfByte(bytes: Uint8Array, byte: number, from: number): number;
  /** Lets timers, signals and messages be handled. */
  nextTurn(): Promise<void>;
  /** Shows a warning that no callback of the program takes. */
  showWarning(text: string): void;
  charsets: Charsets;
  /** Takes the markup of a schema's files by URL, the main one first. */
  compileSchema(texts: ReadonlyMap<string, string>): Promise<Validate | Objection>;
}

/** Turns the bytes of one encoding into text, piece by piece. Bytes that do not fit become U+FFFD. */
export type Decode = (bytes: Uint8Array, isLast: boolean) => string;

/** The encodings that the core has no code of its own for. */
export interface Charsets {
  /** A new decoder, or nothing if the label is unknown. */
  decoder(label: string): Decode | undefined;
  /** The bytes of a text, where the runtime can write that encoding. */
  encode(text: string, label: string): Uint8Array | undefined;
}

/** The first thing that libxml2 has against a document or a schema. */
export interface Objection {
  readonly message: string;
  /** Such as `/r/*[2]`. There is none where the text could not be parsed. */
  readonly nodePath: string | undefined;
  /** Of the schema's file that it is about. */
  readonly url: string | undefined;
}

/** Takes a document in UTF-8, with no DTD. */
export type Validate = (document: Uint8Array) => Objection | undefined;

const UTF_32_WIDTH = 4;

/** TextDecoder lacks it. */
function utf32Decoder(isLittleEndian: boolean): Decode {
  const unit = new DataView(new ArrayBuffer(UTF_32_WIDTH));
  let filled = 0;
  return (bytes, isLast) => {
    let text = "";
    for (const byte of bytes) {
      unit.setUint8(filled, byte);
      filled = (filled + 1) % UTF_32_WIDTH;
      if (filled > 0) continue;
      const code = unit.getUint32(0, isLittleEndian);
      text += code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code).toWellFormed();
    }
    return isLast && filled > 0 ? `${text}\ufffd` : text;
  };
}

export const webCharsets: Charsets = {
  decoder(label) {
    if (/^utf-32[lb]e$/.test(label)) return utf32Decoder(label.endsWith("le"));
    try {
      const decoder = new TextDecoder(label, { ignoreBOM: true });
      return (bytes, isLast) => decoder.decode(bytes, { stream: true }) + (isLast ? decoder.decode() : "");
    } catch {
      return undefined;
    }
  },
  encode: () => undefined,
};

/** Few enough to be the arguments of one call. */
const MOST_ARGUMENTS = 8192;

const encoder = new TextEncoder();
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
let utf16: typeof utf8 | undefined;

// TextDecoder takes "latin1" for windows-1252.
function latin1Text(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  for (let at = start; at < end; at += MOST_ARGUMENTS) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, Math.min(end, at + MOST_ARGUMENTS)));
  }
  return text;
}

function utf16Text(bytes: Uint8Array, start: number, end: number): string {
  utf16 ??= new TextDecoder("utf-16le", { ignoreBOM: true });
  return utf16.decode(bytes.subarray(start, end));
}

// A browser holds a timer back for 4 ms, and for a second in a hidden tab. It does not hold back a message.
function nextTurn(): Promise<void> {
  // workerd has no MessageChannel under an older compatibility date.
  if (typeof MessageChannel === "undefined") return new Promise((resolve) => setTimeout(resolve));
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.addEventListener("message", () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(undefined);
  });
}

export const webPlatform: Platform = {
  utf8Text: (bytes, start, end) => utf8.decode(bytes.subarray(start, end)),
  latin1Text,
  utf16Text,
  writeUtf8: (text, target, at) => encoder.encodeInto(text, target.subarray(at)).written,
  utf8Length: (text) => encoder.encode(text).length,
  fromHex: (text) => new Uint8Array(text.length / 2).map((_, i) => Number.parseInt(text.slice(2 * i, 2 * i + 2), 16)),
  allocate: (size) => new Uint8Array(size),
  allocateShared: (size) => new Uint8Array(size),
  indexOfByte: (bytes, byte, from) => bytes.indexOf(byte, from),
  nextTurn,
  showWarning: (text) => console.warn(`xmlx: ${text}`),
  charsets: webCharsets,
  compileSchema: () => Promise.reject(new UsageError("XML Schemas are validated only in Node")),
};
