import type { Fault, Source, XmlError } from "../../../base/index.ts";
import type { InputRules } from "../../options.ts";
import { scanSource } from "../../scan.ts";
import type { Scanner } from "../../scanner.ts";
import type { LayoutOptions } from "../layout.ts";
import { Formatter, type Piece } from "./formatter.ts";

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
