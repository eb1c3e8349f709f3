// The package inside other people's tools. It needs the npm registry.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith } from "./support/cli.js";
import { installed, run } from "./support/package.js";

const RECORDS = 5_000_000;
const MOST_PAGE_BYTES = 120_000;

const PROGRAM = `import { formatHtml, ingest, parse, query, rows } from "xmlx";
  async function main() {
    const found = { text: parse("<a>&eacute;<b k=1/></a>", { lenient: true }).text, html: formatHtml("<p>x").trim(), rows: 0 };
    for await (const count of query("count(//i)", "in.xml")) found.count = count;
    for await (const row of rows("m.yaml", "in.xml")) found.rows += row.n === 1234567890123;
    found.written = (await ingest("m.yaml", "in.xml", { out: "o.csv" })).records.written;
    const dated = { rows: "i", columns: { name: ".", day: { path: "@day", type: "date", format: "d.M.yyyy" } } };
    for await (const row of rows(dated, "sjis.xml.gz")) found.row = row;
    found.refusal = await ingest("m.yaml", "in.xml", { out: "o.db" }).catch(({ code, hint }) => [code, hint.slice(0, 11)]);
    console.log(JSON.stringify(found));
  }
  main();`;

test.each(["esm", "cjs"])(
  "a program that esbuild bundles as %s needs no node_modules",
  { timeout: 300_000 },
  (format) => {
    const project = installed({ "main.js": PROGRAM }, "esbuild@0.28");
    const bundle = format === "esm" ? "bundle.mjs" : "bundle.cjs";
    run(
      project,
      "npx",
      "esbuild",
      "main.js",
      "--bundle",
      "--platform=node",
      `--format=${format}`,
      `--outfile=${bundle}`,
    );
    const sjis = '<?xml version="1.0" encoding="Shift_JIS"?><i day="1.3.2024">\x8d\x60</i>';
    const folder = folderWith({
      "m.yaml": "rows: i\ncolumns:\n  n: { path: ., type: int }\n",
      "in.xml": `<r>${"<i>1234567890123</i>".repeat(RECORDS)}</r>`,
      "sjis.xml.gz": gzipSync(Buffer.from(sjis, "latin1")),
    });
    renameSync(join(project, bundle), join(folder, bundle));
    expect(JSON.parse(run(folder, "node", bundle))).toEqual({
      text: "é",
      html: "<p>x",
      count: RECORDS,
      rows: RECORDS,
      written: RECORDS,
      row: { name: "港", day: "2024-03-01" },
      refusal: ["missing-library", "npm install"],
    });
  },
);

test("a page that parses and queries stays small", { timeout: 300_000 }, () => {
  const page = 'import { parse } from "xmlx/core"; console.log(parse("<a><b>1</b><b>2</b></a>").query("sum(b)"));';
  const project = installed({ "page.js": page }, "esbuild@0.28");
  run(project, "npx", "esbuild", "page.js", "--bundle", "--minify", "--outfile=page.min.js");
  const script = readFileSync(join(project, "page.min.js"), "utf8");
  expect(gzipSync(script).length).toBeLessThan(MOST_PAGE_BYTES);
  expect(run(project, "node", "page.min.js")).toBe("3\n");
});

test("Jest's defaults can require it", { timeout: 300_000 }, () => {
  const spec = `const { formatHtml, ingest, parse, records, rows, XmlError } = require("xmlx");
    const core = require("xmlx/core");
    test("parse", () => {
      expect(parse("<a>&eacute;</a>", { lenient: true }).text + formatHtml("<p>x").trim()).toBe("é<p>x");
      expect(() => core.parse("<a>")).toThrow(XmlError);
    });
    test("files, on threads", async () => {
      let count = 0;
      for await (const row of rows("m.yaml", require("node:url").pathToFileURL("in.xml"), { jobs: 2 })) count += row.n;
      for await (const node of records(Buffer.from("<i>1</i>"), "i")) count += Number(node.text);
      expect(count).toBe(2_000_001);
      for (const out of ["o.db", "o.parquet"]) await ingest("m.yaml", "in.xml", { out, limit: 5 });
    }, 100_000);`;
  const project = installed(
    { "m.yaml": "rows: i\ncolumns:\n  n: { path: ., type: int }\n", "a.test.js": spec },
    "jest@30",
  );
  writeFileSync(join(project, "in.xml"), `<r>${"<i>1</i>".repeat(2_000_000)}</r>`);
  expect(JSON.parse(run(project, "npx", "jest", "--json"))).toMatchObject({ success: true, numPassedTests: 2 });
});
