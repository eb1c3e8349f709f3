// Drives the built workbench from file://, in browsers that reach no network.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium, firefox } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { BIN, folderWith, xmlx } from "./cli.js";

const onPath = (program) => execFileSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).trim();

/** Firefox resolves no name, and what it would fetch when it starts is off as well. */
const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "services.settings.server": "data:,#remote-settings-dummy/v1",
  "browser.region.network.url": "",
  ...Object.fromEntries(
    `app.normandy.enabled app.shield.optoutstudies.enabled app.update.enabled browser.region.update.enabled
    browser.newtabpage.enabled browser.safebrowsing.downloads.enabled browser.safebrowsing.malware.enabled
    browser.safebrowsing.phishing.enabled browser.search.update browser.topsites.contile.enabled
    datareporting.healthreport.uploadEnabled datareporting.policy.dataSubmissionEnabled datareporting.usage.uploadEnabled
    dom.push.connection.enabled extensions.blocklist.enabled extensions.getAddons.cache.enabled
    extensions.systemAddon.update.enabled extensions.update.enabled media.gmp-manager.updateEnabled
    network.captive-portal-service.enabled network.connectivity-service.enabled network.prefetch-next
    toolkit.telemetry.enabled toolkit.telemetry.unified`
      .split(/\s+/)
      .map((name) => [name, false]),
  ),
};

const FIREFOX_DOWNLOADS = join(tmpdir(), `xmlx-test-downloads-${process.pid}`);

export const BROWSERS = {
  Chromium: () =>
    chromium.launch({
      executablePath: onPath("chromium"),
      args: ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-gpu"],
    }),
  // This channel speaks WebDriver BiDi, which Firefox has as it comes.
  // playwright-core is pinned: from 1.65 it sends emulation.setMediaFeaturesOverride, which Firefox 153 lacks.
  async Firefox() {
    mkdirSync(FIREFOX_DOWNLOADS, { recursive: true });
    const browser = await firefox.launch({
      downloadsPath: FIREFOX_DOWNLOADS,
      channel: "moz-firefox",
      executablePath: onPath("firefox-esr"),
      firefoxUserPrefs: FIREFOX_PREFERENCES,
      env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
    });
    return browser.on("disconnected", () => rmSync(FIREFOX_DOWNLOADS, { recursive: true, force: true }));
  },
};

export const pageUrl = () =>
  `file://${execFileSync(process.execPath, [BIN, "workbench", "--no-open"], { encoding: "utf8" }).trim()}`;

/** Only a failure waits this long, so it suits the slowest machine. */
const PATIENCE_MS = 60_000;

export const soon = (read) => expect.poll(read, { timeout: PATIENCE_MS, interval: 100 });

/** One tab, and a folder with the user's files, where its downloads land too. */
export class Tab {
  constructor(page, folder) {
    this.page = page;
    this.folder = folder;
  }

  /** It may make no request and log no error. The `files` are opened, unless `opens` names fewer. */
  static async open(browser, url, files = {}, { opens = Object.keys(files), ...options } = {}) {
    const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const troubles = [];
    context.on(
      "request",
      (request) => /^(blob|data):|workbench\.html$/.test(request.url()) || troubles.push(request.url()),
    );
    context.on("weberror", (error) => troubles.push(error.error().message));
    context.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
    onTestFinished(async () => {
      await context.close();
      expect(troubles).toEqual([]);
    });
    const tab = new Tab(await context.newPage(), folderWith(files));
    await tab.page.goto(url);
    if (opens.length > 0) await tab.openFiles(...opens);
    return tab;
  }

  async another() {
    const page = await this.page.context().newPage();
    await page.goto(this.page.url());
    return new Tab(page, this.folder);
  }

  openFiles(...names) {
    return this.page.setInputFiles(
      "#files",
      names.map((name) => join(this.folder, name)),
    );
  }

  async openExample() {
    await this.page.click("#example");
    await this.text("#row-count").toBe("48 rows");
  }

  text(selector) {
    return soon(() => this.page.evaluate((css) => document.querySelector(css)?.textContent, selector));
  }

  texts(selector) {
    return soon(() => this.page.locator(selector).allTextContents());
  }

  /** The editor draws only the lines in view, so this is what the tab has stored. */
  readMapping() {
    return this.page.evaluate(() => JSON.parse(sessionStorage["xmlx-workbench"]).mapping);
  }

  get mapping() {
    return soon(() => this.readMapping());
  }

  get cells() {
    const read = (rows) => rows.map((row) => [...row.querySelectorAll("td")].map((cell) => cell.textContent));
    return soon(() => this.page.$$eval("tbody tr", read));
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Pastes it in place of the mapping, once the structure has been read. */
  async write(text) {
    await this.page.waitForSelector("#redraft:enabled");
    await this.mapping.not.toBe("");
    await this.page.click(".cm-content");
    await this.page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
    await this.press("Control+a", "Control+v");
    await this.mapping.toBe(text);
  }

  async comment(text) {
    await this.page.click(".cm-content");
    await this.press("Control+Home");
    await this.page.keyboard.type(`# ${text}\n`);
  }

  line(path) {
    return this.page.locator(`#tree .line[title="${path}"] .label`);
  }

  /** Selects a path, and clicks a button of its panel. */
  async act(path, label) {
    const before = await this.readMapping();
    await this.line(path).click();
    await this.page.click(`#path-detail button:has-text("${label}")`);
    await this.mapping.not.toBe(before);
  }

  /** Gives the files that an action downloads. One whose name is taken gets another, as in a browser. */
  async downloads(count, action) {
    const finished = this.page.context().browser().browserType() === firefox ? this.#watchFolder : this.#watchEvents;
    const files = await finished.call(this, count, action);
    for (const { name, bytes } of files) {
      const isTaken = existsSync(join(this.folder, name));
      writeFileSync(join(this.folder, isTaken ? name.replace(/\.\w+$/, " (1)$&") : name), bytes);
    }
    return files;
  }

  async #watchEvents(count, action) {
    const downloads = [];
    const note = (download) => downloads.push(download);
    this.page.on("download", note);
    await action();
    await soon(() => downloads.length).toBe(count);
    this.page.off("download", note);
    return Promise.all(
      downloads.map(async (each) => ({ name: each.suggestedFilename(), bytes: readFileSync(await each.path()) })),
    );
  }

  /** The driver hears of no blob that Firefox saves. An unfinished one is an empty file, with a `.part` beside it. */
  async #watchFolder(count, action) {
    const pathOf = (name) => join(FIREFOX_DOWNLOADS, name);
    const isWhole = (name) => !name.endsWith(".part") && statSync(pathOf(name), { throwIfNoEntry: false })?.size > 0;
    for (const name of readdirSync(FIREFOX_DOWNLOADS)) rmSync(pathOf(name));
    await action();
    await soon(() => readdirSync(FIREFOX_DOWNLOADS).map(isWhole)).toEqual(Array(count).fill(true));
    return readdirSync(FIREFOX_DOWNLOADS).map((name) => ({ name, bytes: readFileSync(pathOf(name)) }));
  }

  async save(selector) {
    return (await this.downloads(1, () => this.page.click(selector)))[0];
  }

  /** Has a shell run the command that is shown, and gives the file that it writes. */
  async runCommand() {
    const words = execFileSync("sh", ["-c", `printf '%s\\n' ${await this.page.textContent("#command")}`]);
    const args = String(words).trimEnd().split("\n").slice(1);
    const { exit, stderr } = xmlx(args, { folder: this.folder });
    expect(exit, stderr).toBe(0);
    return readFileSync(join(this.folder, args.at(-1)));
  }
}
