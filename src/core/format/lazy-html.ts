import { createRequire } from "node:module";
import { packageFile } from "../../node/package-file.ts";
import type * as Html from "./html/format-html.ts";

let html: typeof Html | undefined;

/**
 * Lays out an HTML page or fragment so that it renders as before: blocks on their own lines, inline content together.
 * Only whitespace changes. No tag is added or removed, and `pre`, `textarea`, `script` and `style` stay as they are.
 */
export function formatHtml(page: string, options?: Html.HtmlFormatOptions): string {
  // Loaded at the first call, to spare everyone else parse5.
  html ??= createRequire(packageFile("package.json"))("./dist/format/html/format-html.js") as typeof Html;
  return html.formatHtml(page, options);
}
