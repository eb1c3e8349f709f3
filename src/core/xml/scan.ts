// The two plain ways to tokenize an input: whole, or window by window.

import type { Source } from "../base/index.ts";
import { checkSize, Fault, utf8Length } from "../base/index.ts";
import { Feed } from "./feed.ts";
import type { InputRules } from "./options.ts";
import { tooLarge } from "./refusals.ts";
import type { ScanMode } from "./scan-state.ts";
import type { Scanner } from "./scanner.ts";
import type { InputWindow } from "./window.ts";

const LONE_SURROGATE = /\p{Surrogate}/u;

function explained(scanner: Scanner, error: unknown): unknown {
  return error instanceof Fault ? scanner.window.explain(error) : error;
}

/** Tokenizes all that is in the window, which is the whole input. Every link on the tape then leads somewhere. */
export function scanWindow(scanner: Scanner, rules: InputRules, mode: ScanMode): void {
  try {
    scanner.begin(rules, mode);
    for (scanner.scan(); scanner.nextEncoding !== undefined; scanner.scan()) {
      // Switching drops the bytes so far, which the tape of an earlier document would point to.
      scanner.switchEncoding();
      scanner.kernel.call.rewind(0, 1);
    }
    scanner.finish();
    scanner.kernel.call.closeAll(scanner.window.base + scanner.index);
    scanner.tape.refresh();
  } catch (error) {
    throw explained(scanner, error);
  }
}

/** Puts a whole input into the window. */
export function loadWindow(scanner: Scanner, xml: string | Uint8Array, rules: InputRules, name?: string): void {
  scanner.window.open(name, rules);
  fillWindow(scanner.window, xml, rules);
}

/** The same, for a window that has just been opened. */
export function fillWindow(window: InputWindow, xml: string | Uint8Array, { maxBytes }: InputRules): void {
  if (maxBytes !== undefined) checkSize(typeof xml === "string" ? utf8Length(xml) : xml.length, maxBytes, window.name);
  if (typeof xml !== "string") {
    window.append(xml, true);
    return;
  }
  // Writing it as UTF-8 would hide a lone surrogate behind U+FFFD. U+FFFF is as long, and is refused in its place.
  const text = xml.isWellFormed() ? xml : xml.split(LONE_SURROGATE).join("\uffff");
  window.setText(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
}

/**
 * Tokenizes a source in flat memory. At each step the tape holds the tokens of one window, whose bytes run from
 * `window.first.index` to `scanner.index`. Elements may be open before and after it. Gives whether the source stalled.
 */
export async function* scanSource(
  scanner: Scanner,
  source: Source,
  rules: InputRules,
  mode: ScanMode,
): AsyncGenerator<boolean> {
  const { window } = scanner;
  window.open(source, rules);
  const feed = new Feed(source, window, rules.maxRecord);
  try {
    scanner.begin(rules, mode);
    for (let hasStalled = await feed.fill(0); ; ) {
      scanner.scan();
      const isLast = window.isComplete && scanner.nextEncoding === undefined;
      if (isLast) scanner.finish();
      yield hasStalled;
      if (isLast) return;
      scanner.clearTape();
      if (scanner.nextEncoding !== undefined) {
        scanner.switchEncoding();
        continue;
      }
      if (window.end - scanner.index > rules.maxRecord) {
        throw tooLarge("this tag, comment or CDATA section", rules.maxRecord, scanner.index, "it may lack its end");
      }
      window.dropBefore(window.positionAt(scanner.index));
      hasStalled = await feed.fill(scanner.index);
    }
  } catch (error) {
    throw explained(scanner, error);
  }
}

/** Throws the first way in which a source departs from the letter of XML 1.0. */
export async function checkSource(scanner: Scanner, source: Source, rules: InputRules): Promise<void> {
  for await (const _ of scanSource(scanner, source, rules, { isStrict: true, isOneDocument: true, isPiecemeal: true }));
}
