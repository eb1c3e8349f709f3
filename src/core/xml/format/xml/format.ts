import { knownOptions, NO_DISK, type OptionNames, UsageError, utf8Text } from "../../../base/index.ts";
import { type InputOptions, inputRules } from "../../options.ts";
import { loadWindow, scanWindow } from "../../scan.ts";
import { withSpareScanner } from "../../spare-scanner.ts";
import { LAYOUT_OPTIONS, type LayoutOptions, resolveLayout } from "../layout.ts";
import { Formatter } from "./formatter.ts";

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
