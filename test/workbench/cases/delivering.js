import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import readWorkbook from "read-excel-file/node";
import { expect } from "vitest";
import yauzl from "yauzl";
import { xmlx } from "../../support/cli.js";
import { soon } from "../../support/workbench.js";
import { FEED, realFiles, WIDE } from "./inputs.js";

async function membersOf(bytes) {
  const zip = await promisify(yauzl.fromBuffer)(bytes, { lazyEntries: true });
  const members = {};
  for (let left = zip.entryCount; left > 0; left--) {
    const entry = await new Promise((resolve) => zip.once("entry", resolve).readEntry());
    members[entry.fileName] = String(await buffer(await promisify(zip.openReadStream.bind(zip))(entry)));
  }
  return members;
}

const LONG = "supply_chain_trade_line_item_allowance";
const BILLS = `<r><b zip="06000" day="2024-03-01"><t>échéance</t><l>19.90</l><l>5.00</l></b><b zip="75001" day="2024-03-02"><t>a;b</t></b></r>`;
const BILLS_MAPPING = `name: In/Out
rows: b
key: zip
columns: { zip: "@zip", text: t, day: { path: "@day", type: date } }
tables:
  ${LONG}: { rows: l, columns: { sum: { path: ., type: decimal } } }
`;

/** Names as long and as deep as those of an invoice. */
const NAMES = [
  "SupplyChainTradeTransaction",
  "IncludedSupplyChainTradeLineItem",
  "SpecifiedLineTradeSettlement",
  "SpecifiedTradeSettlementLineMonetarySummation",
];
const DEEP = NAMES.reduceRight(
  (inner, name) => `<ram:${name}>${inner}${inner}</ram:${name}>`,
  "<ram:Amount>1</ram:Amount>",
);

const isInside = (inner, outer) => inner.x >= outer.x - 1 && inner.x + inner.width <= outer.x + outer.width + 1;

export function delivering({ main, also, open }) {
  main("Excel gets all tables as they are shown, and the command writes the same workbook", async () => {
    const tab = await open({ "-2024.xml": BILLS, "m.yaml": BILLS_MAPPING });
    await tab.text("#row-count").toBe("2 rows");
    const { name, bytes } = await tab.save("#save-xlsx");
    expect(name).toBe("-2024.xlsx");
    expect(await readWorkbook(bytes)).toEqual([
      {
        sheet: "In_Out__1",
        data: [
          ["zip", "text", "day"],
          ["06000", "échéance", new Date("2024-03-01")],
          ["75001", "a;b", new Date("2024-03-02")],
        ],
      },
      {
        sheet: `${LONG.slice(0, 28)}__2`,
        data: [
          ["In/Out_zip", "sum"],
          ["06000", 19.9],
          ["06000", 5],
        ],
      },
    ]);
    expect(await membersOf(await tab.runCommand())).toEqual(await membersOf(bytes));
  });

  main("CSV takes a semicolon and a byte order mark, in the command too", async () => {
    const tab = await open({ "-2024.xml": BILLS, "m.yaml": BILLS_MAPPING });
    await tab.page.check("#semicolon");
    await tab.page.check("#bom");
    const { name, bytes } = await tab.save("#save-csv");
    expect([name, String(bytes)]).toEqual([
      "In_Out.csv",
      '\ufeffzip;text;day\n06000;échéance;2024-03-01\n75001;"a;b";2024-03-02\n',
    ]);
    expect(await tab.runCommand()).toEqual(bytes);
  });

  main("the command runs the mapping that was saved last, and the example", async () => {
    const tab = await open();
    await tab.openExample();
    await tab.page.selectOption("#format", "csv");
    await tab.downloads(2, () => tab.page.click("#save-mapping"));
    expect(String(await tab.runCommand())).toContain("Ann Okafor");
    await tab.write('rows: order\ncolumns: { second: "@id" }\n');
    await tab.texts("thead th").toContain("secondstring");
    await tab.save("#copy");
    expect(String(await tab.runCommand())).toMatch(/^second\nA-1001\n/);
  });

  for (const path of ["fixtures/orders/input.xml", ...realFiles("factur-x", "camt053", "gpo-report-utf16")]) {
    also(`the draft, the rows and the files of ${path.split("/").slice(-2).join("/")} are the command's`, async () => {
      const tab = await open({ "in.xml": readFileSync(path) });
      await tab.page.waitForSelector("tbody tr");
      const { name, bytes } = await tab.save("#save-mapping");
      const body = (yaml) => String(yaml).split("\n").slice(2);
      expect(body(bytes)).toEqual(body(xmlx(["infer", "--all", "in.xml"], tab).stdout));
      const table = await tab.page.locator("#table option").last().textContent();
      await tab.page.selectOption("#table", table);
      const { rows, stdout } = xmlx(["ingest", name, "in.xml", "--table", table], tab);
      const shown = (value) =>
        (value === "" ? '""' : typeof value === "string" ? value : JSON.stringify(value)).replace(
          /^(.{200}).+/s,
          "$1…",
        );
      await tab.cells.toEqual(rows.slice(0, 300).map((row) => Object.values(row).map(shown)));
      expect(String((await tab.save("#save-ndjson")).bytes)).toBe(stdout);
      const workbook = await tab.save("#save-xlsx");
      expect(await membersOf(workbook.bytes)).toEqual(await membersOf(await tab.runCommand()));
    });
  }

  main("the search finds any value and shows it, and what it found unfolds and stays selected", async () => {
    const items = Array.from(
      { length: 50_000 },
      (_, n) => `<i><who k="1"><name>Name ${n}</name><id>${n}</id></who></i>`,
    );
    const last = "<i><who><name>Zoë &amp; <![CDATA[Müller]]> Ltd</name></who></i>";
    const tab = await open({ "in.xml": `<r>${items.join("")}${last}${WIDE}</r>` });
    await tab.mapping.not.toBe("");
    await tab.page.fill("#search", "& MÜLLER");
    await tab.texts("#tree .label > :first-child").toEqual(["r", "i[]", "who", "name"]);
    await tab.text("#tree .hit").toBe("Zoë & Müller Ltd");
    await tab.text("#tree mark").toBe("& Müller");
    await tab.page.fill("#search", "who");
    await tab.texts("#tree .line").toHaveLength(3);
    await tab.page.click('#tree [title="/r/i/who"] .twist');
    await tab.texts("#tree .line").toHaveLength(6);
    await tab.page.fill("#search", "in f_ej");
    await tab.line("/r/r/i/f_ej").click();
    await tab.page.fill("#search", "");
    const [line, pane] = await Promise.all(
      ['#tree [aria-selected="true"]', ".scrolls:has(#tree)"].map((css) => tab.page.locator(css).boundingBox()),
    );
    expect([line.y >= pane.y, line.y + line.height <= pane.y + pane.height + 1]).toEqual([true, true]);
    await tab.text('#tree [aria-selected="true"] .label').toBe("f_ej");
  });

  for (const input of [DEEP, ...realFiles("factur-x").map((path) => readFileSync(path))]) {
    (input === DEEP ? main : also)(
      `no name is cut and no control leaves the screen, in ${input === DEEP ? "a deep file" : "an invoice"}`,
      async () => {
        const tab = await open({ "in.xml": input });
        await tab.page.waitForSelector("tbody tr");
        await tab.page.fill("#search", "/");
        for (const width of [1280, 960, 700]) {
          await tab.page.setViewportSize({ width, height: 900 });
          const astray = () =>
            tab.page.$$eval("#tree .label, thead th, .bar :is(button, input, select)", (all) =>
              all
                .filter((each) => {
                  const isCut = each.matches(".label, th") && each.scrollWidth > each.clientWidth;
                  if (each.matches("th")) return isCut;
                  const room = each.closest(".start, .bar").getBoundingClientRect();
                  return isCut || each.getBoundingClientRect().right > Math.min(room.right, innerWidth) + 1;
                })
                .map((each) => each.outerHTML),
            );
          await soon(astray).toEqual([]);
        }
        expect(await tab.page.locator("#tree .label").count()).toBeGreaterThan(4);
      },
    );
  }

  also("a new column comes into view, in the rows and in the editor", async () => {
    const tab = await open({ "in.xml": WIDE });
    await tab.page.waitForSelector("tbody tr");
    await tab.act("/r/i/f_aa", "Add as a column");
    await tab.text("thead th.new").toContain("f_aa_2");
    await tab.text(".cm-activeLine").toContain("f_aa_2");
    const [head, grid, line, editor] = await Promise.all(
      ["th.new", "#grid", ".cm-activeLine", "#editor"].map((css) => tab.page.locator(css).boundingBox()),
    );
    expect([isInside(head, grid), line.y > editor.y, line.y < editor.y + editor.height]).toEqual([true, true, true]);
  });

  also("the focus shows on the main button, and the editor's search can be read in the dark", async () => {
    const tab = await open({ "feed.xml": FEED }, { opens: [], colorScheme: "dark" });
    await tab.page.focus("#theme");
    await tab.press("Tab");
    const styleOf = (css) =>
      tab.page.$eval(css, (each) => {
        const { color, backgroundColor, outlineStyle, outlineOffset } = getComputedStyle(each);
        return { color, backgroundColor, outlineStyle, outlineOffset };
      });
    await tab.text(":focus").toBe("Open files…");
    // Inside the button, the ring would have the button's own colour.
    expect(await styleOf(":focus")).toMatchObject({ outlineStyle: "solid", outlineOffset: "2px" });
    await tab.page.click(".cm-content");
    await tab.press("Control+f");
    const lightness = (rgb) => Number(rgb.match(/\d+/g)[1]);
    for (const css of [".cm-textfield", ".cm-button"]) {
      const { color, backgroundColor } = await styleOf(css);
      expect(lightness(color) - lightness(backgroundColor)).toBeGreaterThan(150);
    }
  });
}
