// Drives the built page in Chromium, from file://.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { folderWith, xmlx } from "../support/cli.js";
import { startWorkbench, typeMapping } from "../support/workbench.js";

const SOON = { timeout: 30_000 };
const REAL = process.env.XMLX_REAL_FILES;
const FEED = `<feed>
<item id="1"><n>5</n><note/></item>
<item id="2"><n>five</n></item>
<item id="3"><n>7</n></item>
</feed>`;

let workbench;
beforeAll(async () => {
  workbench = await startWorkbench();
});
afterAll(() => workbench.stop());

/** A page with these files open. It may make no request, and log no error. */
async function pageWith(files = {}) {
  const { page, troubles } = await workbench.open();
  onTestFinished(async () => {
    await page.context().close();
    expect(troubles).toEqual([]);
  });
  const folder = folderWith(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  if (paths.length > 0) await page.setInputFiles("#files", paths);
  return page;
}

const textOf = (page, selector) => expect.poll(() => page.locator(selector).first().textContent(), SOON);
const mappingOf = (page) =>
  expect.poll(() => page.evaluate(() => JSON.parse(localStorage["xmlx-workbench"]).mapping), SOON);
const cells = (page) =>
  page.$$eval("tbody tr", (rows) => rows.map((row) => [...row.querySelectorAll("td")].map((cell) => cell.textContent)));

async function saved(page, selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return readFileSync(await download.path(), "utf8");
}

const INPUTS = ["fixtures/orders/input.xml", "fixtures/bank-statement/input.xml"].concat(
  REAL && existsSync(REAL)
    ? ["camt053", "osm", "gpo-report-utf16", "ubl-invoice"].map((name) => `${REAL}/${name}.xml`)
    : [],
);

test.each(INPUTS)("the draft and the rows of %s are the command's", { timeout: 180_000 }, async (path) => {
  const page = await pageWith({ "in.xml": readFileSync(resolve(path)) });
  await page.waitForSelector("tbody tr");
  const files = { "in.xml": readFileSync(path), "mapping.yaml": await saved(page, "#save-mapping") };
  const body = (yaml) => yaml.split("\n").slice(2);
  expect(body(files["mapping.yaml"])).toEqual(body(xmlx(["infer", "--all", "in.xml"], { files }).stdout));
  const tables = await page.$$eval("#table option", (options) => options.map(({ value }) => value));
  for (const table of new Set([tables[0], tables.at(-1)])) {
    await page.selectOption("#table", table);
    const { rows, stdout } = xmlx(["ingest", "mapping.yaml", "in.xml", "--table", table], { files });
    const shown = (value) =>
      (value === "" ? '""' : typeof value === "string" ? value : JSON.stringify(value)).replace(/^(.{200}).+/s, "$1…");
    await expect.poll(() => cells(page), SOON).toEqual(rows.slice(0, 300).map((row) => Object.values(row).map(shown)));
    expect(await saved(page, "#save-ndjson")).toBe(stdout);
    const { folder } = xmlx((await page.textContent("#command")).split(" ").slice(1), { files });
    expect(await saved(page, "#save-csv")).toBe(readFileSync(join(folder, `${table}.csv`), "utf8"));
  }
});

test("a bad value shows its place, null is unlike empty text, and a row shows its record", async () => {
  const page = await pageWith({
    "feed.xml": FEED,
    "m.yaml": "rows: item\ncolumns:\n  n: { path: n, type: int }\n  note: note\n",
  });
  await expect
    .poll(() => cells(page), SOON)
    .toEqual([
      ["5", '""'],
      ["7", "null"],
    ]);
  await textOf(page, "#row-notes .bad").toMatch(/"five" is not an integer.*feed.xml, line 3, column 14/);
  await page.click("#row-notes .bad");
  await textOf(page, "#record-body > pre").toBe('<item id="2"><n>five</n></item>');
  await page.focus("#grid table");
  await page.keyboard.press("End");
  await textOf(page, "#record-body").toBe('<item id="3">\n  <n>7</n>\n</item>\n');
  await page.click("#save-csv");
  await textOf(page, "#row-notes .problem").toContain("Nothing was saved");
});

test("the keyboard leads from the structure to a mapping, whose comments survive, as does a reload", async () => {
  const page = await pageWith({ "feed.xml": FEED });
  await page.waitForSelector("tbody tr");
  await typeMapping(page, "# mine\nrows: feed  # for now\ncolumns:\n  at: $offset\n");
  await page.fill("#search", "five");
  expect(await page.locator("#tree .label").allTextContents()).toEqual([
    expect.stringMatching(/feed/),
    expect.stringMatching(/item/),
    "n",
  ]);
  for (const key of ["ArrowDown", "ArrowDown", "r", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  const mapping = "# mine\nrows: /feed/item  # for now\ncolumns:\n  at: $offset\n  n: n\n";
  await mappingOf(page).toBe(mapping);
  await expect.poll(async () => (await cells(page)).map((row) => row[1]), SOON).toEqual(["5", "five", "7"]);
  await page.reload();
  await textOf(page, "#structure-message").toContain("Open feed.xml again");
  expect(await saved(page, "#save-mapping")).toBe(mapping);
});

test("the work that 0.2.0 saved is there, and goes on once its file is open", async () => {
  const stored = (name) => readFileSync(`test/releases/stored/${name}`, "utf8");
  const page = await pageWith();
  await page.addInitScript(
    (items) => Object.assign(localStorage, items),
    JSON.parse(stored("0.2.0/local-storage.json")),
  );
  await page.reload();
  await textOf(page, "#structure-message").toContain("Open first.xml again");
  await page.setInputFiles("#files", "test/releases/stored/first.xml");
  await expect.poll(async () => (await cells(page)).flat(), SOON).toContain("Zoë's");
  expect(await saved(page, "#save-mapping")).toBe(stored("mapping.yaml"));
});

test("keys and paths complete, and a mistake is marked at its place", async () => {
  const page = await pageWith();
  await page.click("#example");
  await page.waitForSelector("tbody tr");
  const offered = async (text) => {
    await typeMapping(page, text);
    await page.keyboard.press("Control+Space");
    return page.locator(".cm-completionLabel");
  };
  for (const [text, first] of [
    ["rows: order\ncol", "columns"],
    ["rows: order\ncolumns:\n  a: customer/c", "customer/city"],
    ["rows: order\ncolumns:\n  a: { path: total, ty", "type"],
    ["rows: order\ncolumns:\n  a: { path: total, type: dec", "decimal"],
    ["rows: order\ntables:\n  l:\n    rows: line\n    columns:\n      q: qt", "qty"],
  ]) {
    const labels = await offered(text);
    await expect.poll(() => labels.first().textContent(), SOON).toBe(first);
  }
  await typeMapping(page, "rows: order\ncolumns:\n  a: { path: total, typo: int }\n");
  await textOf(page, ".cm-lintRange-error").toBe("typo");
  await textOf(page, "#mistake").toContain("did you mean type?");
});

test("gzip and any encoding open, and the input's text is never markup", async () => {
  const attack = "<img src=x onerror=alert(1)>é";
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><r><i><v><![CDATA[${attack}]]></v></i><i><v>2</v></i></r>`;
  const page = await pageWith({ "in.xml.gz": gzipSync(Buffer.from(xml, "latin1")) });
  await expect.poll(async () => (await cells(page))[0], SOON).toContain(attack);
  await page.click("tbody tr");
  await page.click("#xpath-tab");
  await page.fill("#xpath", "//v/text()");
  await page.keyboard.press("Enter");
  await textOf(page, "#answer pre").toBe(attack);
  expect(await page.locator("img").count()).toBe(0);
  await page.fill("#xpath", "//v[");
  await page.keyboard.press("Enter");
  await textOf(page, "#answer .problem").toMatch(/column 5/);
});

test("a malformed file says what to do, and Lenient mends it", async () => {
  const page = await pageWith({ "in.xml": "<r><i>AT&T</i><i>b</i></r>" });
  await textOf(page, "#structure-message").toMatch(/in.xml, line 1, column 9.*turn on Lenient/s);
  await page.check("#lenient");
  await expect.poll(async () => (await cells(page))[0], SOON).toContain("AT&T");
  await textOf(page, "#command").toContain("--lenient");
});

test("a file that gives no record is warned of, as by the command", async () => {
  const page = await pageWith({ "feed.xml": FEED, "other.xml": "<error>try later</error>" });
  await page.waitForSelector("tbody tr");
  await typeMapping(page, "rows: item\ncolumns:\n  n: n\n");
  await textOf(page, "#row-notes").toContain("other.xml gave no record; its root is <error>");
});

test("an export tells what was found past the rows on show", async () => {
  const page = await pageWith({ "in.xml": `<r>${"<i><n>1</n></i>".repeat(200_000)}<i><n>x</n></i></r>` });
  await page.waitForSelector("tbody tr");
  await typeMapping(page, "rows: i\ncolumns:\n  mine: { path: n, type: int, lenient: true }\n");
  await textOf(page, "thead").toContain("mine");
  expect(await page.locator("#row-notes .warning").count()).toBe(0);
  await saved(page, "#save-csv");
  await textOf(page, "#row-notes .warning").toContain("the column mine made 1 text null");
});

test("a dropped file opens", async () => {
  const page = await pageWith();
  const dataTransfer = await page.evaluateHandle((xml) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([xml], "feed.xml"));
    return transfer;
  }, FEED);
  await page.dispatchEvent("body", "dragenter", { dataTransfer });
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
  await textOf(page, "#row-count").toBe("3 rows");
});

test("a large input shows its rows while its structure is read, and that can be stopped", async () => {
  const large = gzipSync(`<r>${"<i><a>1</a><b>2</b></i>".repeat(2_000_000)}</r>`);
  const files = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`${n}.xml.gz`, large]));
  const page = await pageWith({ ...files, "m.yaml": "rows: i\ncolumns: { a: a }" });
  await textOf(page, "#row-count").toBe("first 300 rows");
  await page.click("#structure-progress button");
  await textOf(page, "#structure-message").toContain("Stopped");
});
