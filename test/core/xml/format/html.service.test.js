import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { formatHtml } from "../../../../src/core/xml/format/html/format-html.ts";
import { startChromium } from "../../../support/chromium.js";
import { anyHtml, startsWithTablePart } from "./html-arbitraries.js";

const FOLDERS = [fileURLToPath(new URL("../../../../fixtures/html", import.meta.url)), process.env.XMLX_HTML_PAGES];
const PAGES = FOLDERS.filter(Boolean).flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /\.html?$/.test(name))
    .map((name) => [name, join(folder, name)]),
);
const LAYOUTS = [{}, { minify: true }, { indent: "\t", eol: "crlf" }];

let browser;
beforeAll(async () => {
  browser = await startChromium();
});
afterAll(() => browser?.stop());

async function showsAsBefore(html) {
  const before = await browser.innerText(html);
  for (const layout of LAYOUTS) expect(await browser.innerText(formatHtml(html, layout))).toBe(before);
  return before;
}

test("the browser lays pages out, runs their scripts and shows a space that was added", async () => {
  expect(await browser.innerText("<p> a\n<script>document.write(1 + 1)</script><p hidden>c")).toBe("a 2");
  expect(await browser.innerText("<b>a</b><b>b</b>")).toBe("ab");
  expect(await browser.innerText("<b>a</b>\n<b>b</b>")).toBe("a b");
});

test.each(PAGES)("%s shows the same text when formatted", async (_, path) => {
  const html = readFileSync(path, "utf8");
  expect(formatHtml(html)).not.toBe(html);
  expect(await showsAsBefore(html)).not.toBe("");
});

test("so does generated HTML", { timeout: 600_000 }, async () => {
  const anyPage = anyHtml.filter((html) => !startsWithTablePart(html));
  const property = fc.asyncProperty(anyPage, async (html) => void (await showsAsBefore(html)));
  await fc.assert(property, {
    seed: Number(process.env.XMLX_SEED ?? 7),
    numRuns: Number(process.env.XMLX_RUNS ?? 100),
  });
});
