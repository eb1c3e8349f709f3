// Each browser is started once. Chromium runs every case, and Firefox the main ones.
import { afterAll, beforeAll, describe, test } from "vitest";
import { BROWSERS, pageUrl, Tab } from "../support/workbench.js";
import { clicking } from "./cases/clicking.js";
import { delivering } from "./cases/delivering.js";
import { keeping } from "./cases/keeping.js";
import { showing } from "./cases/showing.js";

describe.each(Object.keys(BROWSERS))("%s", (name) => {
  let browser;
  let url;
  beforeAll(async () => {
    [browser, url] = [await BROWSERS[name](), pageUrl()];
  }, 120_000);
  afterAll(() => browser?.close());

  const main = (title, run) => test(title, { timeout: 300_000 }, run);
  const also = name === "Chromium" ? main : () => {};
  const open = (files, options) => Tab.open(browser, url, files, options);
  for (const cases of [keeping, clicking, showing, delivering]) describe(cases.name, () => cases({ main, also, open }));
});
