// The built package where there is no Node. It needs Chromium, and the npm registry for Bun, Deno and workerd.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import { build } from "rolldown";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startChromium } from "./support/chromium.js";
import { folderWith } from "./support/cli.js";
import { freePort } from "./support/loopback.js";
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
  let library;
  beforeAll(async () => {
    const output = { format: "iife", name: "xmlx", codeSplitting: false };
    const bundle = await build({ input: resolve("dist/browser/index.js"), platform: "browser", write: false, output });
    library = bundle.output[0].code;
    expression = `(() => {\n${library}\nreturn (${useCore})(xmlx, ${RECORDS});\n})()`;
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

  /** What a script gives in a frame that has this policy for scripts. */
  function underPolicy(allowed, script) {
    const html = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-a' ${allowed}">`;
    const code = `${library}\n${script}.then((found) => parent.postMessage(found, "*"))`;
    return chromium.evaluate(`new Promise((resolve) => {
      onmessage = ({ data }) => resolve(data);
      const frame = Object.assign(document.createElement("iframe"), { srcdoc: ${JSON.stringify(html)} });
      frame.onload = () => {
        const page = frame.contentDocument;
        page.body.append(Object.assign(page.createElement("script"), { nonce: "a", textContent: ${JSON.stringify(code)} }));
      };
      document.body.replaceChildren(frame);
    })`);
  }

  test("under a strict Content-Security-Policy, the error says what to allow, and that is enough", async () => {
    const calls = `[async () => xmlx.parse("<a/>"), async () => xmlx.format("<a/>"), () => xmlx.records(new Blob(["<a/>"]), "a").next()]`;
    const refusals = `Promise.all(${calls}.map((call) => call().catch(({ code, message }) => [code, message])))`;
    const refusal = ["no-webassembly", expect.stringContaining("'wasm-unsafe-eval'")];
    expect(await underPolicy("", refusals)).toEqual([refusal, refusal, refusal]);
    expect(await underPolicy("'wasm-unsafe-eval'", `(${useCore})(xmlx, ${RECORDS})`)).toEqual(FROM_CORE);
  });
});

test("the build for browsers asks for no module of Node's, of which a bundler would warn", async () => {
  const asked = [];
  const resolveId = (id) => void asked.push(id);
  await build({
    input: resolve("dist/browser/index.js"),
    platform: "browser",
    write: false,
    plugins: [{ name: "spy", resolveId }],
  });
  expect(asked).toContain("luxon");
  expect(asked.filter(isBuiltin)).toEqual([]);
});

const HANDLER = `import * as core from "xmlx/core";
  import { parse } from "xmlx";
  export default {
    async fetch(request) {
      const posted = [];
      for await (const node of core.records(request.body, "i")) posted.push(node.text);
      return Response.json({ posted, isSame: parse === core.parse, core: await (${useCore})(core, ${RECORDS}) });
    },
  };`;

// The bare program has no telemetry and fetches nothing at its start, unlike Wrangler. A handler's own fetches are all refused.
const workerdConfig = (port, date) => `using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "internet", network = (allow = [])),
      (name = "main", worker = (
        compatibilityDate = "${date}",
        modules = [(name = "bundle.js", esModule = embed "bundle.js"), (name = "kernel.wasm", wasm = embed "kernel.wasm")],
      )),
    ],
    sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
  );`;

test("xmlx/core in workerd, under an old and a new compatibility date", { timeout: 300_000 }, async () => {
  const project = installed({ "handler.js": HANDLER }, "workerd@1");
  // As Wrangler does: its conditions, and each .wasm file as a module of its own.
  const wasm = {
    name: "wasm",
    resolveId(id, importer) {
      if (!id.endsWith(".wasm")) return null;
      copyFileSync(join(importer, "..", id), join(project, id));
      return { id, external: true };
    },
  };
  await build({
    input: join(project, "handler.js"),
    platform: "browser",
    resolve: { conditionNames: ["workerd", "worker", "browser", "import"] },
    plugins: [wasm],
    output: { file: join(project, "bundle.js"), codeSplitting: false },
  });

  for (const date of ["2024-01-01", "2025-09-01"]) {
    const port = await freePort();
    writeFileSync(join(project, "config.capnp"), workerdConfig(port, date));
    const builds = join(project, "node_modules/@cloudflare");
    const program = join(builds, readdirSync(builds)[0], "bin/workerd");
    const stdio = ["ignore", "ignore", "inherit", "pipe"];
    const server = spawn(program, ["serve", "config.capnp", "--control-fd=3"], { cwd: project, stdio });
    try {
      await Promise.race([once(server.stdio[3], "data"), once(server, "exit")]);
      const reply = await fetch(`http://127.0.0.1:${port}`, { method: "POST", body: "<r><i>1</i><i>2</i></r>" });
      expect(await reply.json()).toEqual({ posted: ["1", "2"], isSame: true, core: FROM_CORE });
    } finally {
      server.kill("SIGKILL");
    }
  }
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
