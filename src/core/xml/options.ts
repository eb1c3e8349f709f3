import type { OptionNames } from "../base/index.ts";
import { type Disk, option, UsageError } from "../base/index.ts";
import { decodeText, encodingNamed } from "./encodings/encoding.ts";

/** How XML is read, wherever it is read. */
export interface InputOptions {
  /** Overrides the byte-order mark and the declaration. */
  encoding?: string;
  /** A DTD file to take entities and attribute defaults from. */
  dtd?: string | URL;
  /** Mends bare `&` and `<`, HTML entities, illegal characters, bad bytes and unquoted attributes. */
  lenient?: boolean;
  /** `NAME: VALUE`, for the origin of each http: or https: URL among the inputs, and for no other. */
  header?: string | readonly string[];
  maxDepth?: number;
  /** In bytes. */
  maxRecord?: number;
  /** The largest input, after decompression. The members of an archive count together. */
  maxBytes?: number;
}

export const INPUT_OPTIONS: OptionNames<InputOptions> = {
  encoding: true,
  dtd: true,
  lenient: true,
  header: true,
  maxDepth: true,
  maxRecord: true,
  maxBytes: true,
};

export interface ExternalDtd {
  readonly name: string;
  readonly text: string;
}

/** The options, checked and complete. It is plain data, and goes to workers. */
export interface InputRules {
  readonly encoding?: string;
  readonly dtd?: ExternalDtd;
  readonly lenient: boolean;
  readonly maxDepth: number;
  readonly maxRecord: number;
  readonly maxBytes?: number;
}

const DEFAULT_MAX_DEPTH = 10_000;
export const DEFAULT_MAX_RECORD = 256_000_000;
/** A record must fit one allocation of the kernel, with room to spare. */
const LARGEST_RECORD = 700_000_000;

/** Checks an option that counts something. */
export function wholeNumber(name: string, value: number, least = 1, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  throw new UsageError(`${name} must be a whole number ${range}, not ${String(value)}`);
}

export const maxBytesOf = ({ maxBytes }: InputOptions): number | undefined =>
  maxBytes === undefined ? undefined : wholeNumber(option("maxBytes"), maxBytes);

function readDtd(file: string | URL, disk: Disk): ExternalDtd {
  const { name, bytes } = disk.readDtd(file);
  return { name, text: decodeText(bytes, name) };
}

/** `dtdText` stands for the `dtd`, where that was read on another machine. */
export function inputRules(options: InputOptions & { dtdText?: ExternalDtd }, disk: Disk): InputRules {
  if (options.encoding !== undefined && encodingNamed(options.encoding) === undefined) {
    throw new UsageError(
      `unknown encoding "${options.encoding}"`,
      "use a name such as utf-8, windows-1252 or shift_jis",
    );
  }
  return {
    encoding: options.encoding,
    dtd: options.dtd === undefined ? options.dtdText : readDtd(options.dtd, disk),
    lenient: options.lenient === true,
    maxDepth: wholeNumber("the maximum depth", options.maxDepth ?? DEFAULT_MAX_DEPTH, 1, 10_000_000),
    maxRecord: wholeNumber("the maximum record size", options.maxRecord ?? DEFAULT_MAX_RECORD, 1, LARGEST_RECORD),
    maxBytes: maxBytesOf(options),
  };
}
