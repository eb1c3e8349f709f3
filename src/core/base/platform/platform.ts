import { UsageError } from "../errors/run-error.ts";
import { type Charsets, webCharsets } from "./charsets.ts";
import type { XsdSupport } from "./xsd.ts";

/** What the core needs of its JavaScript runtime. The defaults use web standards, and `xmlx` puts Node's faster ways in. */
export interface Platform {
  utf8Text(bytes: Uint8Array, start: number, end: number): string;
  /** Each byte as the character of that number. */
  latin1Text(bytes: Uint8Array, start: number, end: number): string;
  /** Little-endian. */
  utf16Text(bytes: Uint8Array, start: number, end: number): string;
  /** Gives the number of bytes written. The target has room for them. */
  writeUtf8(text: string, target: Uint8Array, at: number): number;
  utf8Length(text: string): number;
  fromBase64(text: string): Uint8Array;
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
  /** The file that the `dtd` option names. */
  readDtd(file: string | URL): { name: string; bytes: Uint8Array };
  loadXsdSupport(): Promise<XsdSupport>;
}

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

export const platform: Platform = {
  utf8Text: (bytes, start, end) => utf8.decode(bytes.subarray(start, end)),
  latin1Text,
  utf16Text,
  writeUtf8: (text, target, at) => encoder.encodeInto(text, target.subarray(at)).written,
  utf8Length: (text) => encoder.encode(text).length,
  fromBase64: (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)),
  allocate: (size) => new Uint8Array(size),
  allocateShared: (size) => new Uint8Array(size),
  indexOfByte: (bytes, byte, from) => bytes.indexOf(byte, from),
  nextTurn,
  showWarning: (text) => console.warn(`xmlx: ${text}`),
  charsets: webCharsets,
  readDtd() {
    throw new UsageError("the option dtd names a file, and xmlx/core reads none", 'import from "xmlx"');
  },
  loadXsdSupport() {
    throw new UsageError("the option xsd names a file, and xmlx/core reads none", 'import from "xmlx"');
  },
};
