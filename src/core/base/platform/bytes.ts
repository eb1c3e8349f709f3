// Bytes and text, with no Buffer. An end past the bytes is their end.
import { platform } from "./platform.ts";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** True also for bytes from another realm, such as a test's sandbox. */
export const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";

export function utf8Text(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return start < bytes.length ? platform.utf8Text(bytes, start, Math.min(end, bytes.length)) : "";
}

export function latin1Text(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return start < bytes.length ? platform.latin1Text(bytes, start, Math.min(end, bytes.length)) : "";
}

export function utf16Text(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return start < bytes.length ? platform.utf16Text(bytes, start, Math.min(end, bytes.length)) : "";
}

export const utf8Length = (text: string): number => platform.utf8Length(text);

export function utf8Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(utf8Length(text));
  platform.writeUtf8(text, bytes, 0);
  return bytes;
}

export function latin1Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Little-endian. */
export function utf16Bytes(text: string): Uint8Array {
  const units = new Uint16Array(text.length);
  for (let i = 0; i < text.length; i++) units[i] = text.charCodeAt(i);
  return new Uint8Array(units.buffer);
}

/** Turns UTF-16 to its other byte order, in place. */
export function swapPairs(bytes: Uint8Array): Uint8Array {
  for (let i = 1; i < bytes.length; i += 2) {
    const first = bytes[i - 1];
    bytes[i - 1] = bytes[i];
    bytes[i] = first;
  }
  return bytes;
}

/** With a `length`, what does not fit is cut off, and what is left over may hold anything. */
export function concatBytes(
  parts: readonly Uint8Array[],
  length = parts.reduce((sum, part) => sum + part.length, 0),
): Uint8Array {
  const whole = platform.allocate(length);
  let at = 0;
  for (const part of parts) {
    const kept = part.subarray(0, length - at);
    whole.set(kept, at);
    at += kept.length;
  }
  return whole;
}

export function hasBytesAt(bytes: Uint8Array, at: number, wanted: Uint8Array): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false;
  return true;
}

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => a.length === b.length && hasBytesAt(a, 0, b);

/** Where a short text first occurs in UTF-8 bytes, or -1. */
export function indexOfText(bytes: Uint8Array, text: string, from = 0): number {
  const wanted = utf8Bytes(text);
  let at = platform.indexOfByte(bytes, wanted[0], from);
  while (at >= 0 && !hasBytesAt(bytes, at, wanted)) at = platform.indexOfByte(bytes, wanted[0], at + 1);
  return at;
}

export const isUtf8 = (bytes: Uint8Array): boolean => sameBytes(utf8Bytes(utf8Text(bytes)), bytes);

/** Tells UTF-16 by its byte order mark, or by the zero byte of a first character in ASCII. */
export function utf16EncodingOf([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : undefined;
}
