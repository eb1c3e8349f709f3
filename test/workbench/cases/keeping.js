import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { FEED, RSS, stored } from "./inputs.js";

const MINE = "# mine\nrows: item\ncolumns:\n  number: n\n";

export function keeping({ main, also, open }) {
  main("another record is drafted, with the user's comments and the columns that still fit", async () => {
    const tab = await open();
    await tab.openExample();
    await tab.comment("for the accountant");
    await tab.act("/export/order/line", "Make it the record");
    await tab.text("#row-count").toBe("96 rows");
    await tab.mapping.toMatch(/^# Outside the records: .* Draft anew to read that too/m);
    await tab.mapping.toMatch(/# for the accountant\n.*rows: \/export\/order\/line/s);
    await tab.write('rows: order\ncolumns:\n  no: "@id"  # as on paper\n  sum: total\n  at: $offset\n');
    await tab.act("/export/order/line", "Make it the record");
    await tab.mapping.toMatch(/\n {2}no: "\.\.\/@id" # as on paper\n {2}at: \$offset\n.*\n# {3}sum: total\n$/s);
    await tab.text("#toast").toContain("a comment now: sum");
    await tab.texts("tbody tr:first-child td").toContain("A-1001");
    await tab.text("#row-count").toBe("96 rows");
  });

  also("a comment outlasts another record in a mapping of several tables", async () => {
    const files = { "rss.xml": RSS, "monday.xml": readFileSync("fixtures/catalogue/monday.xml") };
    const tab = await open(files, { opens: [] });
    for (const [name, record, count] of [
      ["rss.xml", "/rss/channel/item", "2 rows"],
      ["monday.xml", "/catalogue/offer/param", "3 rows"],
    ]) {
      await tab.page.click("#clear");
      await tab.openFiles(name);
      await tab.mapping.toMatch(/^tables:/m);
      await tab.comment("mine");
      await tab.line(record).click();
      await tab.press("Shift+R");
      await tab.mapping.toMatch(new RegExp(`# mine\n.*^rows: ${record}`, "ms"));
      await tab.text("#row-count").toBe(count);
    }
  });

  main("a chosen record outlasts a reload, and the file's being opened again", async () => {
    const tab = await open({ "rss.xml": RSS });
    await tab.mapping.not.toBe("");
    await tab.act("/rss/channel/item/atom:link", "Make it the record");
    const mapping = await tab.readMapping();
    await tab.page.reload();
    await tab.text("#structure-message").toContain("Open rss.xml again");
    await tab.openFiles("rss.xml");
    await tab.texts("#tree .badge").toEqual(["row"]);
    await tab.text("#row-count").toBe("3 rows");
    expect(await tab.readMapping()).toBe(mapping);
  });

  main("each tab keeps its own mapping, and can take the other's", async () => {
    const first = await open({ "feed.xml": FEED });
    await first.write(MINE);
    const second = await first.another();
    await second.mapping.toBe(MINE);
    await second.comment("second");
    await first.page.reload();
    await first.text(".cm-line").toBe("# mine");
    await first.page.close();
    await second.page.reload();
    await second.text(".cm-line").toBe("# second");
    await second.page.selectOption("#earlier", { index: 1 });
    await second.mapping.toBe(MINE);
  });

  also("JSON that is no mapping leaves the mapping alone, and one that is leaves it under Earlier", async () => {
    const files = {
      "feed.xml": FEED,
      "data.json": { name: "x", rows: [[1]] },
      "m.json": { rows: "item", columns: { id: "@id" } },
    };
    const tab = await open(files, { opens: ["feed.xml"] });
    await tab.write(MINE);
    await tab.openFiles("data.json");
    await tab.text("#toast").toContain("data.json is neither XML nor a mapping");
    expect(await tab.readMapping()).toBe(MINE);
    await tab.openFiles("m.json");
    await tab.cells.toEqual([["1"], ["2"], ["3"]]);
    await tab.page.selectOption("#earlier", { index: 1 });
    await tab.mapping.toBe(MINE);
  });

  main("Start over shows the way back, also after a reload", async () => {
    const tab = await open({ "feed.xml": FEED });
    await tab.write(MINE);
    await tab.page.dblclick("#clear");
    await tab.mapping.toBe("");
    await tab.page.click("text=Undo Start over");
    await tab.cells.toEqual([["5"], ["five"], ["7"]]);
    await tab.page.click("#clear");
    await tab.page.reload();
    await tab.page.selectOption("#earlier", { index: 1 });
    await tab.mapping.toBe(MINE);
  });

  also("earlier mappings can be forgotten", async () => {
    const tab = await open({ "feed.xml": FEED });
    await tab.write(MINE);
    await tab.page.click("#clear");
    tab.page.on("dialog", (dialog) => dialog.accept());
    await tab.page.selectOption("#earlier", "forget");
    await tab.page.waitForSelector("#earlier", { state: "hidden" });
    expect(await tab.page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain("mine");
  });

  main("a double click on Draft anew drafts, and so does the next click", async () => {
    const tab = await open({ "feed.xml": FEED });
    for (const click of ["dblclick", "click"]) {
      await tab.write(MINE);
      await tab.page[click]("#redraft");
      await tab.mapping.toMatch(/^# A draft/);
    }
    await tab.page.click(".cm-content");
    await tab.press("Control+z");
    await tab.mapping.toBe(MINE);
  });

  also("a second save waits for the first", async () => {
    const xml = `<r>${"<i><n>1</n><l><q>2</q></l></i>".repeat(200_000)}</r>`;
    const mapping = "rows: i\ncolumns: { n: n }\ntables:\n  l: { rows: l, columns: { q: q } }\n";
    const tab = await open({ "in.xml.gz": gzipSync(xml), "m.yaml": mapping });
    await tab.text("#row-count").toBe("first 300 rows");
    const files = await tab.downloads(2, async () => {
      await tab.page.click("#save-csv");
      await tab.page.selectOption("#table", "l");
      await tab.page.click("#save-csv");
    });
    expect(files.map(({ name, bytes }) => [name, String(bytes).split("\n").length])).toEqual([
      ["i.csv", 200_002],
      ["l.csv", 200_002],
    ]);
  });

  main("the work that 0.2.0 saved is there, and goes on once its file is open", async () => {
    const saved = JSON.parse(JSON.parse(stored("0.2.0/local-storage.json"))["xmlx-workbench"]);
    const others = {
      isDraft: true,
      table: "lines",
      xpath: "count(//*)",
      encoding: "utf-8",
      lenient: true,
      theme: "dark",
    };
    for (const work of [saved, { ...saved, ...others }]) {
      const first = await open({ "first.xml": stored("first.xml") }, { opens: [] });
      await first.page.evaluate((text) => localStorage.setItem("xmlx-workbench", text), JSON.stringify(work));
      const tab = await first.another();
      await tab.text("#structure-message").toContain("Open first.xml again");
      await tab.openFiles("first.xml");
      await tab.texts("#tree .badge").toHaveLength(2);
      await tab.texts("thead th").toContain(work === saved ? "totaldecimal" : "countint");
      expect(String((await tab.save("#save-mapping")).bytes)).toBe(stored("mapping.yaml"));
      const shown = await tab.page.evaluate(() => ({
        xpath: document.getElementById("xpath").value,
        encoding: document.getElementById("encoding").value,
        lenient: document.getElementById("lenient").checked,
        table: document.getElementById("table").value,
        theme: document.documentElement.style.colorScheme,
      }));
      expect({ theme: "", ...work }).toMatchObject(shown);
    }
  });
}
