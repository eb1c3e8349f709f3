import { knownOptions, UsageError } from "../../../base/index.ts";
import { LAYOUT_OPTIONS, type LayoutOptions, resolveLayout } from "../layout.ts";
import { Rewriter } from "./rewriter.ts";

export type HtmlFormatOptions = LayoutOptions;

/**
 * Lays out an HTML page or fragment so that it renders as before: blocks on their own lines, inline content together.
 * Only whitespace changes. No tag is added or removed, and `pre`, `textarea`, `script` and `style` stay as they are.
 */
export function formatHtml(html: string, given: HtmlFormatOptions = {}): string {
  const options = knownOptions("formatHtml", LAYOUT_OPTIONS, given);
  if (typeof html !== "string") throw new UsageError(`formatHtml takes a string, but was given ${typeof html}`);
  // The last line end is one that formatting writes, so a page with both kinds formats the same a second time.
  const layout = resolveLayout(options, html.slice(Math.max(0, html.lastIndexOf("\n") - 1)));
  const mark = html.startsWith("\uFEFF") ? "\uFEFF" : "";
  const source = html.slice(mark.length);
  if (!/[^ \t\r\n]/.test(source)) return mark;
  return mark + layout.prefix + new Rewriter(source, layout).rewrite();
}
