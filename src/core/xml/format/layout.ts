// The whitespace that a formatter adds: its options, and its bytes.
import {
  type OptionNames,
  platform,
  quote,
  swapPairs,
  UsageError,
  utf8Bytes,
  utf8Length,
  utf16Bytes,
} from "../../base/index.ts";
import { decoderFor, type Encoding } from "../encodings/encoding.ts";

/** How a formatter lays out its lines. */
export interface LayoutOptions {
  /** One level of indentation: a string, or a number of spaces. Default: 2. */
  indent?: string | number;
  /** Put at the start of each line that the formatter begins. */
  prefix?: string;
  /** The line end to write. Default: the input's. */
  eol?: "lf" | "crlf";
  /** Remove whitespace between tags rather than add it. */
  minify?: boolean;
}

export const LAYOUT_OPTIONS: OptionNames<LayoutOptions> = { indent: true, prefix: true, eol: true, minify: true };

export interface Layout {
  readonly indent: string;
  readonly prefix: string;
  readonly eol: "\n" | "\r\n";
  readonly minify: boolean;
}

const MAX_SPACES = 64;

/** Checks the options and fills in the defaults. Without `eol`, the first line end in `sample` decides. */
export function resolveLayout({ indent = 2, prefix = "", eol, minify = false }: LayoutOptions, sample: string): Layout {
  if (typeof indent !== "string" && !(Number.isInteger(indent) && indent >= 0 && indent <= MAX_SPACES)) {
    throw new UsageError(`indent is ${indent}, but must be a string or a number of spaces from 0 to ${MAX_SPACES}`);
  }
  if (typeof prefix !== "string") throw new UsageError(`prefix is ${prefix}, but must be a string`);
  if (eol !== undefined && eol !== "lf" && eol !== "crlf") {
    throw new UsageError(`eol is ${JSON.stringify(eol)}, but must be "lf" or "crlf"`);
  }
  const crlf = eol === undefined ? sample[sample.indexOf("\n") - 1] === "\r" : eol === "crlf";
  return {
    indent: typeof indent === "string" ? indent : " ".repeat(indent),
    prefix,
    eol: crlf ? "\r\n" : "\n",
    minify,
  };
}

/** What a formatter adds, in the encoding of its input. */
export function encodeText(text: string, encoding: Encoding): Uint8Array {
  const { name, family } = encoding;
  const isAscii = utf8Length(text) === text.length;
  if (family === "utf-8" || (isAscii && family.endsWith("byte"))) return utf8Bytes(text);
  if (family === "utf-16") return name.endsWith("be") ? swapPairs(utf16Bytes(text)) : utf16Bytes(text);
  const bytes = platform.charsets.encode(text, name);
  if (bytes !== undefined && decoderFor(encoding)(bytes, true) === text) return bytes;
  throw new UsageError(`${quote(text)} cannot be written in the input's encoding, ${name}`);
}
