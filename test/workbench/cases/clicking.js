import { expect } from "vitest";
import { soon } from "../../support/workbench.js";
import { FEED, RSS, WIDE } from "./inputs.js";

export function clicking({ main, also, open }) {
  // Firefox's driver cannot make two clicks a double one.
  for (const [test, click, words, ...keys] of [
    [main, "click", "the first click selects its line, and Enter", "Enter"],
    [also, "dblclick", "a double click"],
  ]) {
    test(`in a scrolled tree, ${words} adds that field`, async () => {
      const tab = await open({ "in.xml": WIDE });
      await tab.write("rows: i\ncolumns:\n  a: f_aa\n");
      await tab.line("/r/i/f_ej").scrollIntoViewIfNeeded();
      const { x, y } = await tab.line("/r/i/f_ej").boundingBox();
      await tab.page.mouse[click](x + 5, y + 5);
      await tab.press(...keys);
      await tab.mapping.toBe("rows: i\ncolumns:\n  a: f_aa\n  f_ej: f_ej\n");
      await tab.text("#path-detail code").toBe("/r/i/f_ej");
    });
  }

  main("a field of the record's parent fills each row, and one that comes later is refused", async () => {
    const tab = await open();
    await tab.openExample();
    await tab.act("/export/order/line", "Make it the record");
    await tab.act("/export/order/@id", "Add as a column");
    await tab.mapping.toContain('\n  order_id: "../@id"\n');
    await tab.texts("tbody tr:first-child td").toContain("A-1001");
    await tab.text("#row-count").toBe("96 rows");
    await tab.line("/export/order/total").click();
    await tab.press("Enter");
    await tab.text("#toast").toContain("Make an element around /export/order/total the record");
  });

  also("an item's link lands in the item's table, beside atom:link", async () => {
    const tab = await open({ "rss.xml": RSS });
    await tab.mapping.not.toBe("");
    await tab.act("/rss/channel/item/link", "Add as a column");
    await tab.texts("tbody td:last-child").toEqual(["http://example.org/1", "http://example.org/2"]);
    expect(await tab.page.inputValue("#table")).toBe("item");
  });

  also("a click writes sound YAML wherever it lands", async () => {
    const tab = await open({
      "in.xml": '<r><i id="a"><null>n</null><l><q>1</q></l><l><q>2</q></l><q>3</q></i><i id="b"/></r>',
    });
    for (const [text, path, cells] of [
      ["rows: i\ncolumns:  # note\n", "/r/i/@id", ["a"]],
      ["rows:\n", "/r/i/null", ["n"]],
      [
        "rows: i\nkey: id\ncolumns: { id: '@id' }\ntables:\n  q: { rows: l, columns: { v: q } }\n",
        "/r/i/q",
        ["a", "3"],
      ],
    ]) {
      await tab.write(text);
      await tab.act(path, "Add as a column");
      await tab.texts("tbody tr:first-child td").toEqual(cells);
      await tab.text("#mistake").toBe("");
    }
  });

  main("Enter ends a line, and indents under a key", async () => {
    const tab = await open();
    await tab.openExample();
    await tab.write("#\n");
    const offered = (label) =>
      tab.text('.cm-tooltip-autocomplete [aria-selected="true"] .cm-completionLabel').toBe(label);
    const typeLine = async (text, label) => {
      await tab.page.keyboard.type(text);
      if (label !== undefined) await offered(label);
      await soon(() => tab.page.locator(".cm-tooltip-autocomplete-disabled").count()).toBe(0);
      await tab.press("Enter");
    };
    await typeLine("rows: order", "order");
    await typeLine("columns:");
    await typeLine("city: customer/city", "city");
    await typeLine("id: @id", "@id");
    await typeLine("day: pla", "placed");
    await tab.mapping.toBe('#\nrows: order\ncolumns:\n  city: customer/city\n  id: "@id"\n  day: placed');
  });

  also("completion replaces the whole word, and knows keys, paths, lookups and functions", async () => {
    const tab = await open();
    await tab.openExample();
    for (const [text, label, expected] of [
      ["rows: order\ncol|umns:\n  a: total", "columns", "rows: order\ncolumns:\n  a: total"],
      ["rows: order\ncolumns:\n  a: cust|omer/city", "customer", "a: customer/city"],
      ["rows: line\ncolumns:\n  a: ../pla|", "placed", "a: ../placed"],
      ["rows: order\ncolumns:\n  a: { path: line, many: map, key: '@s|' }", "@sku", "key: '@sku' }"],
      ["rows: order\ncolumns:\n  a: round-h|", "round-half-to-even()", "a: round-half-to-even()"],
      ["lookups:\n  goods: { rows: line }\nrows: order\ncolumns:\n  a: lookup('|')", "goods", "lookup('goods')"],
    ]) {
      await tab.write(text.replace("|", ""));
      await tab.press(...Array.from(text.split("|")[1], () => "ArrowLeft"), "Control+Space");
      await tab.text(".cm-completionLabel").toBe(label);
      await tab.press("Tab");
      await tab.page.waitForSelector(".cm-tooltip-autocomplete", { state: "detached" });
      expect((await tab.readMapping()).slice(-expected.length)).toBe(expected);
    }
  });

  main(
    "a mapping with a base, variants, values, recursion and a list in CSV shows, completes and takes a click",
    async () => {
      const files = {
        "a.xml": '<bills><bill no="1" paid="J" land="DE"><sum>5</sum><part n="x"><part n="y"/></part></bill></bills>',
        "b.xml": "<Invoice><ID>2</ID><Total>7</Total></Invoice>",
        "lands.csv": "code,name\nDE,Germany\n",
        "base.yaml": `name: invoice
lookups: { lands: { file: lands.csv, key: code, value: name } }
columns: { number: { type: int }, paid: { type: bool }, land: {}, syntax: $variant }
tables: { part: { recursive: true, columns: { n: "@n", depth: $depth } } }
`,
        "ubl.yaml": "rows: /Invoice\ncolumns: { number: ID }\n",
        "m.yaml": `extends: base.yaml
variants:
  ubl: ubl.yaml
  acme:
    rows: bill
    columns:
      number: "sum(for $n in @no return $n)"
      paid: { path: "@paid", values: { J: true } }
      land: lookup('lands', @land)
    tables: { part: { rows: part } }
`,
      };
      const tab = await open(files);
      await tab.page.waitForSelector("tbody tr");
      await tab.act("/Invoice/Total", "Add as a column");
      const rows = [
        ["1", "true", "Germany", "acme", "null"],
        ["2", "null", "null", "ubl", "7"],
      ];
      await tab.texts("tbody td:not(:first-of-type)").toEqual(rows.flat());
      await tab.page.click("tbody tr:last-child");
      await tab.text("#record-body").toContain("<Invoice>");
      await tab.save("#save-mapping");
      await tab.page.selectOption("#table", "part");
      expect((await tab.save("#save-csv")).bytes).toEqual(await tab.runCommand());
      await tab.write(files["m.yaml"].replace('"@paid"', '"@payd"').replace("      land:", "      syntax: su\n$&"));
      await tab.texts(".cm-lintRange-warning").toEqual(['"@payd"', "su"]);
      await tab.press("ArrowUp", "ArrowUp", "ArrowUp", "End", "Control+Space");
      await tab.text(".cm-completionLabel").toBe("sum");
    },
  );

  also("the keyboard leads from a search to a record and a column", async () => {
    const tab = await open({ "feed.xml": FEED });
    await tab.write("# mine\nrows: feed\ncolumns:\n  at: $offset\n");
    await tab.page.fill("#search", "five");
    await tab.texts("#tree .line").toHaveLength(3);
    await tab.press("ArrowDown", "ArrowDown", "r", "ArrowDown", "Enter");
    await tab.mapping.toMatch(/# mine\n.*rows: \/feed\/item.*\n {2}at: \$offset\n {2}n_2: "n"\n/s);
    await tab.texts("tbody td:last-child").toEqual(["5", "five", "7"]);
  });
}
