import type { OptionNames } from "../../base/index.ts";
import { UsageError } from "../../base/index.ts";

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
