// The built package where there is no Node. It needs Chromium, and the npm registry for Bun and Deno.
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "rolldown";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startChromium } from "./support/chromium.js";
import { folderWith } from "./support/cli.js";
import { installed, run } from "./support/package.js";

const RECORDS = 200_000;

/** Its source text runs in each runtime. */
async function useCore({ format, infer, parse, query, records, rows, XmlError }, count) {
  const all = async (items) => {
    const list = [];
    for await (const item of items) list.push(item);
    return list;
  };
  const file = new File(["<feed>", '<i day="1.3.2024">é&amp;1</i>\n'.repeat(count), "</feed>"], "feed.xml");
  const packed = await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  const mapping = { rows: "i", columns: { text: ".", day: { path: "@day", type: "date", format: "d.M.yyyy" } } };
  const sjis = Uint8Array.from('<?xml version="1.0" encoding="Shift_JIS"?><i>\x8d\x60</i>', (c) => c.charCodeAt(0));
  const stop = new AbortController();
  let beforeAbort = 0;
  const aborted = async () => {
    for await (const _ of records(file, "i", { signal: stop.signal })) if (++beforeAbort === 3) stop.abort();
  };
  return {
    parsed: parse("<a>&eacute;<b k=1/></a>", { lenient: true }).toXml(),
    formatted: format("<a><b/></a>"),
    records: (await all(records(packed.stream().pipeThrough(new DecompressionStream("gzip")), "i"))).length,
    row: (await all(rows(mapping, file))).at(-1),
    queried: [...(await all(query("count(//i)", file))), ...(await all(query("string(/i)", sjis)))],
    inferred: (await infer(file)).rows,
    error: await all(records(file.slice(0, 50), "i")).catch((error) => [error instanceof XmlError, error.line]),
    abort: await aborted().catch(({ name }) => [name, beforeAbort]),
  };
}

const FROM_CORE = {
  parsed: '<a>é<b k="1"/></a>',
  formatted: "<a>\n  <b/>\n</a>\n",
  records: RECORDS,
  row: { text: "é&1", day: "2024-03-01" },
  queried: [RECORDS, "港"],
  inferred: "i",
  error: [true, 2],
  abort: ["AbortError", 3],
};

describe("xmlx/core in Chromium", () => {
  let chromium;
  let expression;
  beforeAll(async () => {
    const output = { format: "iife", name: "xmlx", codeSplitting: false };
    const bundle = await build({ input: resolve("dist/browser/index.js"), platform: "browser", write: false, output });
    expression = `(() => {\n${bundle.output[0].code}\nreturn (${useCore})(xmlx, ${RECORDS});\n})()`;
    chromium = await startChromium();
  });
  afterAll(() => chromium?.stop());

  test("on the page", async () => {
    expect(await chromium.evaluate(expression)).toEqual(FROM_CORE);
  });

  test("in a Web Worker", async () => {
    const script = JSON.stringify(`${expression}.then(postMessage, reportError)`);
    const found = await chromium.evaluate(`new Promise((resolve, reject) => {
      const worker = new Worker(URL.createObjectURL(new Blob([${script}])));
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = ({ message }) => reject(message);
    })`);
    expect(found).toEqual(FROM_CORE);
  });
});

const PROGRAM = `import * as xmlx from "xmlx";
  import * as core from "xmlx/core";
  const found = { core: await (${useCore})(core, ${RECORDS}), whole: await (${useCore})(xmlx, ${RECORDS}), sum: 0 };
  for await (const { n } of xmlx.rows("m.yaml", "in.xml", { jobs: 2 })) found.sum += n;
  found.written = (await xmlx.ingest("m.yaml", "in.xml", { out: "o.csv.gz", jobs: 2 })).records.written;
  found.missing = await xmlx.infer("none.xml").catch(({ code }) => code);
  found.unwritable = await xmlx.ingest("m.yaml", "in.xml", { out: "in.xml/o.csv" }).catch(({ message }) => message);
  console.log(JSON.stringify(found));`;

// Their install scripts would only link the program, which the package for this platform holds.
test.each([
  ["bun@1", "@oven", "bin/bun", ["--no-install"]],
  ["deno@2", "@deno", "deno", ["run", "--allow-all", "--no-remote"]],
])("xmlx/core and xmlx in %s", { timeout: 300_000 }, (runtime, scope, program, flags) => {
  const files = {
    "main.mjs": PROGRAM,
    "m.yaml": "rows: i\ncolumns:\n  n: { path: ., type: int }\n",
    "in.xml": `<r>${"<i>1</i>".repeat(4_000_000)}</r>`,
  };
  const project = installed(files, runtime);
  const builds = join(project, "node_modules", scope);
  const quiet = ["DENO_NO_UPDATE_CHECK=1", "DO_NOT_TRACK=1", `DENO_DIR=${folderWith()}`];
  const printed = run(
    project,
    "env",
    ...quiet,
    join(builds, readdirSync(builds).sort()[0], program),
    ...flags,
    "main.mjs",
  );
  expect(JSON.parse(printed)).toEqual({
    core: FROM_CORE,
    whole: FROM_CORE,
    sum: 4_000_000,
    written: 4_000_000,
    missing: "file-not-found",
    unwritable: expect.stringMatching(/not a (directory|folder)/),
  });
});
