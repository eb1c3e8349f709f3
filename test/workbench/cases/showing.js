import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { ZipFile } from "yazl";
import { FEED, RSS } from "./inputs.js";

function zipOf(members) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(members)) zip.addBuffer(Buffer.from(content), name);
  zip.end();
  return buffer(zip.outputStream);
}

const listOf = (...values) => `<r>${values.map((value) => `<i><v>${value}</v></i>`).join("")}</r>`;
const VALUES = "rows: i\ncolumns:\n  v: v\n";

export function showing({ main, also, open }) {
  main("a path that matches nothing is marked, in an optional column and in a table that is not shown", async () => {
    const tab = await open();
    await tab.openExample();
    await tab.write(`rows: order
columns:
  a: { path: totl, optional: true }
  b: { path: note, optional: true }
tables:
  line:
    rows: line
    columns:
      c: "qty[. > 99]"
  none: { rows: lines, optional: true, columns: { d: . } }
`);
    await tab.texts(".cm-lintRange-warning").toEqual(["totl", '"qty[. > 99]"', "lines"]);
    await tab.text("#mistake").toContain("the nearest path is total");
    await tab.write("rows: order\ncolumns:\n  a: { path: total, typo: int }\n");
    await tab.texts(".cm-lintRange-error").toEqual(["typo"]);
    await tab.text("#mistake").toContain("did you mean type?");
  });

  main("a bad value shows its record and leads to its column, and null is unlike empty text", async () => {
    const tab = await open({
      "feed.xml": FEED,
      "m.yaml": "rows: item\ncolumns:\n  note: note\n  n: { path: n, type: int }\n",
    });
    await tab.cells.toEqual([
      ['""', "5"],
      ["null", "7"],
    ]);
    await tab.text("#row-notes .bad").toMatch(/"five" is not an integer.*feed.xml, line 3, column 14/);
    await tab.page.click("#row-notes .bad");
    await tab.text("#record-body > pre").toBe('<item id="2"><n>five</n></item>');
    await tab.text(".cm-focused .cm-activeLine").toBe("  n: { path: n, type: int }");
    await tab.page.click("#save-csv");
    await tab.text("#row-notes .problem").toMatch(/Nothing was saved.*in line 4/s);
  });

  also("saving tells what was found past the rows on show", async () => {
    const mapping = "rows: i\ncolumns:\n  mine: { path: v, type: int, lenient: true }\n";
    const tab = await open({
      "in.xml": listOf(...Array(100_000).fill(1), "x"),
      "other.xml": "<error/>",
      "m.yaml": mapping,
    });
    await tab.text("#row-count").toBe("first 300 rows");
    await tab.texts("#row-notes .warning").toEqual([]);
    await tab.save("#save-csv");
    await tab
      .texts("#row-notes .warning")
      .toEqual([
        expect.stringContaining("other.xml gave no record; its root is <error>"),
        expect.stringContaining("the column mine made 1 text null"),
      ]);
  });

  main("nothing of the last file stays for the next", async () => {
    const files = {
      "old.xml": Buffer.from(listOf("Jörg", "b"), "latin1"),
      "new.xml": listOf("Müller", "c"),
      "bad.xml": "<r><i>",
    };
    const tab = await open(files, { opens: ["old.xml"] });
    await tab.text("#structure-message").toContain("under Encoding, such as windows-1252");
    await tab.page.locator("#encoding").pressSequentially("windows-1252");
    await tab.press("Enter");
    await tab.cells.toEqual([["Jörg"], ["b"]]);
    await tab.page.fill("#search", "Jörg");
    await tab.openFiles("new.xml");
    await tab.cells.toEqual([["Müller"], ["c"]]);
    expect([await tab.page.inputValue("#encoding"), await tab.page.inputValue("#search")]).toEqual(["", ""]);
    await tab.write("rows: [\n");
    await tab.openFiles("bad.xml");
    await tab.text("#opened").toContain("bad.xml");
    expect(await tab.page.locator("tbody tr").count()).toBe(0);
  });

  also("a mapping that was written for another kind of file is offered a new draft", async () => {
    const files = { "feed.xml": FEED, "rss.xml": RSS, "list.xml": listOf(1, 2) };
    const tab = await open(files, { opens: ["feed.xml"] });
    for (const name of ["rss.xml", "list.xml"]) {
      await tab.write("rows: item\ncolumns:\n  n: n\n");
      await tab.openFiles(name);
      await tab.text("#opened").toContain(name);
      await tab.page.click("text=Draft for this file");
      await tab.mapping.toContain(name);
    }
    await tab.cells.toEqual([["1"], ["2"]]);
  });

  also("a row's panel shows that row's element", async () => {
    const xsi = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
    const items = Array.from({ length: 60 }, (_, n) => `<i n="${n === 1 ? "x" : n}"><l>${n}</l></i>`);
    const mapping = `rows: i
columns: { n: { path: "@n", type: int } }
tables: { l: { rows: l, columns: { v: . } }, a: { rows: "@n", columns: { v: . } } }`;
    const tab = await open({
      "in.xml": `<r ${xsi}><i n="7"><l xsi:nil="true"/></i>${items.join("")}</r>`,
      "m.yaml": mapping,
    });
    await tab.page.click("tbody tr:nth-child(3)");
    await tab.text("#record-body").toBe('<i n="2">\n  <l>2</l>\n</i>\n');
    await tab.page.focus("#grid table");
    await tab.press("End");
    await tab.text("#record-body").toContain('<i n="59">');
    for (const [table, markup] of [
      ["l", '<l xsi:nil="true"/>'],
      ["a", 'n="7"'],
    ]) {
      await tab.page.selectOption("#table", table);
      await tab.page.waitForSelector("#record", { state: "hidden" });
      await tab.page.click("tbody tr");
      await tab.text("#record-body").toBe(markup);
    }
  });

  main("the XPath pane keeps every digit, names the nearest path, and shows text as text", async () => {
    const markup = "<img src=x onerror=alert(1)>";
    const tab = await open({ "in.xml": `<r><total>12345678901234567891</total><v><![CDATA[${markup}]]></v></r>` });
    await tab.mapping.not.toBe("");
    await tab.page.click("#xpath-tab");
    for (const [xpath, selector, text] of [
      ["sum(//total)", "pre", "12345678901234567891"],
      ["//v/text()", "pre", markup],
      ["//totl", ".notice", "the nearest path is /r/total"],
      ["count(//r/totl)", ".warning", "the nearest path is /r/total"],
      ["//v[", ".problem", "column 5"],
    ]) {
      await tab.page.fill("#xpath", xpath);
      await tab.press("Enter");
      await tab.text(`#answer ${selector}`).toContain(text);
    }
    expect(await tab.page.locator("img").count()).toBe(0);
  });

  main("gzip of several members or with padding opens, as does a zip, and damage is put in words", async () => {
    const xml = listOf(...Array.from({ length: 20_000 }, (_, n) => n));
    const packed = gzipSync(xml);
    const flipped = Buffer.from(packed).fill(0, packed.length - 8, packed.length - 4);
    const zip = await zipOf({ "a.xml": listOf("a"), "readme.txt": "<b>", "in/b.xml.gz": gzipSync(listOf("b")) });
    const whole = {
      "members.xml.gz": Buffer.concat([gzipSync(xml.slice(0, 999)), gzipSync(xml.slice(999))]),
      "padded.xml.gz": Buffer.concat([packed, Buffer.alloc(512)]),
    };
    const damaged = {
      "cut.xml.gz": [packed.subarray(0, -100), "the gzip data is cut short"],
      "flipped.xml.gz": [flipped, "the gzip data is corrupt"],
      "more.xml.gz": [Buffer.concat([packed, Buffer.from("more")]), "other bytes after the end of the gzip data"],
      "cut.zip": [zip.subarray(0, -30), "the zip data is cut short"],
      "in.xml.bz2": ["BZh91AY&SY", "found bzip2 data, which this page does not unpack"],
    };
    const files = Object.fromEntries(Object.entries(damaged).map(([name, [bytes]]) => [name, bytes]));
    const tab = await open({ ...whole, ...files, "all.zip": zip, "m.yaml": VALUES }, { opens: ["m.yaml", "all.zip"] });
    await tab.cells.toEqual([["a"], ["b"]]);
    for (const [name, [, words]] of Object.entries(damaged)) {
      await tab.openFiles(name);
      await tab.text("#structure-message").toMatch(new RegExp(`${words}.*${name}`, "s"));
    }
    for (const name of Object.keys(whole)) {
      await tab.openFiles(name);
      await tab.text("#opened").toContain(name);
      await tab.text('#tree [title="/r/i"] .figure').toBe("20,000");
    }
  });

  also("a folder opens, dropped or picked, with the files that the command takes", async () => {
    const files = {
      "in/b.xml": listOf("b"),
      "in/a/z.xml": listOf("z"),
      "in/a.xml": listOf("a"),
      "in/.h.xml": "<",
      "in/n.txt": "<",
    };
    const tab = await open({ ...files, "m.yaml": "rows: i\ncolumns: { v: v, file: $file }\n" }, { opens: ["m.yaml"] });
    const rows = [
      ["z", "in/a/z.xml"],
      ["a", "in/a.xml"],
      ["b", "in/b.xml"],
    ];
    const devtools = await tab.page.context().newCDPSession(tab.page);
    const data = { items: [], files: [join(tab.folder, "in")], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "dragOver", "drop"])
      await devtools.send("Input.dispatchDragEvent", { type, x: 200, y: 300, data });
    await tab.cells.toEqual(rows);
    expect((await tab.save("#save-csv")).bytes).toEqual(await tab.runCommand());
    await tab.page.reload();
    await tab.page.setInputFiles("#folder", join(tab.folder, "in"));
    await tab.cells.toEqual(rows);
  });

  also("a file that has changed on disk says so", async () => {
    const tab = await open({ "in.xml": listOf(1, 2), "m.yaml": VALUES });
    await tab.texts("#tree .badge").toEqual(["row"]);
    writeFileSync(join(tab.folder, "in.xml"), listOf(1, 2, 3));
    await tab.comment("again");
    await tab.text("#row-notes .problem").toMatch(/^in.xml has changed on disk.*open it again/s);
    await tab.openFiles("in.xml");
    await tab.text("#row-count").toBe("3 rows");
  });

  also("hints name the page's controls, and no flag", async () => {
    const files = {
      "amp.xml": listOf("AT&T", "b"),
      "entity --old.xml": `<!DOCTYPE r SYSTEM "r.dtd">${listOf("&me;", "b")}`,
      "r.dtd": '<!ENTITY me "myself">',
      "deep.xml": "<a>".repeat(20_000),
    };
    const tab = await open(files, { opens: ["amp.xml"] });
    await tab.text("#structure-message").toMatch(/amp.xml, line 1, column 12.*turn on Lenient/s);
    await tab.page.check("#lenient");
    await tab.cells.toEqual([["AT&T"], ["b"]]);
    await tab.text("#command").toContain("--lenient");
    await tab.openFiles("deep.xml");
    await tab.text("#structure-message strong").toMatch(/^elements nest deeper than the limit of \d+$/);
    await tab.text("#structure-message p").toBe("look for end tags that are missing");
    await tab.openFiles("entity --old.xml");
    await tab.text("#structure-message").toMatch(/entity --old.xml.*open the DTD that declares it/s);
    await tab.openFiles("r.dtd");
    await tab.cells.toEqual([["myself"], ["b"]]);
    await tab.text("#command").toContain("--dtd r.dtd");
  });

  also("a large input shows its rows while its structure is read, and that can be stopped", async () => {
    const large = gzipSync(`<r>${"<i><v>1</v><b>2</b></i>".repeat(2_000_000)}</r>`);
    const files = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`${n}.xml.gz`, large]));
    const tab = await open({ ...files, "m.yaml": VALUES });
    await tab.text("#row-count").toBe("first 300 rows");
    await tab.page.click("#structure-progress button");
    await tab.text("#structure-message").toContain("Stopped");
  });
}
