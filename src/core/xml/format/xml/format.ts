// The two ways to format XML: a string at once, or a source piece by piece.
import {
  type Fault,
  knownOptions,
  NO_DISK,
  type OptionNames,
  type Source,
  UsageError,
  utf8Text,
  type XmlError,
} from "../../../base/index.ts";
import { type InputOptions, type InputRules, inputRules } from "../../options.ts";
import { loadWindow, scanSource, scanWindow, withSpareScanner } from "../../scan.ts";
import type { Scanner } from "../../scanner.ts";
import { LAYOUT_OPTIONS, type LayoutOptions, resolveLayout } from "../layout.ts";
import { Formatter, type Piece } from "./formatter.ts";

export interface FormatOptions extends LayoutOptions, Pick<InputOptions, "lenient" | "maxDepth"> {}

const FORMAT_OPTIONS: OptionNames<FormatOptions> = { ...LAYOUT_OPTIONS, lenient: true, maxDepth: true };

function formatted(xml: string, options: FormatOptions): string {
  if (typeof xml !== "string") throw new UsageError(`format takes a string, but was given ${typeof xml}`);
  resolveLayout(options, "");
  const rules = inputRules(options, NO_DISK);
  return withSpareScanner((scanner) => {
    loadWindow(scanner, xml, rules);
    scanWindow(scanner, rules, { ignoresDtd: true });
    // The whole input is at hand, so no text comes too late.
    const formatter = new Formatter(scanner, options, Number.POSITIVE_INFINITY, () => {});
    let text = xml.startsWith("\ufeff") ? "\ufeff" : "";
    // A piece ends at an edit, and so never inside a character.
    for (const { bytes } of formatter.step()) text += utf8Text(bytes);
    return text;
  });
}

/** Lays out XML. Only whitespace between tags changes, and an element with text of its own stays as it is. */
export function format(xml: string, options: FormatOptions = {}): string {
  return formatted(xml, knownOptions("format", FORMAT_OPTIONS, options));
}

/** How far into an element text is looked for. So much of the input is held, and up to six times that in edits. */
const LOOK_AHEAD = 4_000_000;

export interface FormatJob {
  readonly rules: InputRules;
  readonly layout: LayoutOptions;
  readonly lookAhead?: number;
  write(piece: Piece): Promise<void> | void;
  /** Is told of text past the look-ahead. It may throw. */
  onLateText(warning: XmlError): void;
}

/** Formats a source in flat memory, and says whether the output differs from it. */
export async function formatSource(scanner: Scanner, source: Source, job: FormatJob): Promise<boolean> {
  const onLateText = (fault: Fault): void => job.onLateText(scanner.window.locate(fault));
  let formatter: Formatter | undefined;
  for await (const _ of scanSource(scanner, source, job.rules, { ignoresDtd: true })) {
    if (scanner.index === 0) continue;
    formatter ??= new Formatter(scanner, job.layout, job.lookAhead ?? LOOK_AHEAD, onLateText);
    for (const piece of formatter.step()) await job.write(piece);
  }
  return formatter?.hasChanged === true;
}
