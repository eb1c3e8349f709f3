import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { BIN } from "./cli.js";

/** A Chromium that resolves no name. Its pages note every request that is not for the page or its own worker. */
export async function startWorkbench() {
  const path = execFileSync(process.execPath, [BIN, "workbench", "--no-open"], { encoding: "utf8" }).trim();
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-gpu"];
  const browser = await chromium.launch({ executablePath, args });
  return {
    async open(options) {
      const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, offline: true, ...options });
      const page = await context.newPage();
      const troubles = [];
      page.on(
        "request",
        (request) => /^(blob|data):|workbench\.html$/.test(request.url()) || troubles.push(request.url()),
      );
      page.on("pageerror", (error) => troubles.push(error.message));
      page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
      await page.goto(`file://${path}`);
      return { page, troubles };
    },
    stop: () => browser.close(),
  };
}

export async function typeMapping(page, text) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}
