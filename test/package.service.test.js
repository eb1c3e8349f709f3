// Installs the package as a stranger would. It needs the npm registry.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { folderWith } from "./support/cli.js";
import { run } from "./support/package.js";

const RECORDS = 900_000;
const USER = {
  "package.json": { name: "user", private: true, type: "module" },
  "m.yaml": "rows: i\ncolumns:\n  n: { path: ., type: int }\n",
  "in.xml": `<r>${"<i>12345678901</i>".repeat(RECORDS)}</r>`,
  "use.ts": `import { type Mapping, Node, parse, records, rows, XmlError } from "xmlx";
    const mapping: Mapping = { rows: "i", columns: { n: { path: ".", type: "int" } } };
    export const name: string = parse("<a/>").name + new Node("a", { k: "v" }, ["x"]).toXml();
    for await (const node of records("in.xml", "i", { jobs: 2 })) node.attrs.k.length;
    for await (const row of rows<{ n: number }>(mapping, new Uint8Array())) row.n.toFixed();
    export const lineOf = (error: unknown): number => (error instanceof XmlError ? error.line : 0);`,
};

/** The files that git would take, committed in a new repository. */
function repository(folder = folderWith()) {
  for (const file of run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    .split("\0")
    .slice(0, -1)) {
    cpSync(file, join(folder, file));
  }
  run(folder, "git", "init");
  run(folder, "git", "add", ".");
  run(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test");
  return folder;
}

function expectToWork(folder) {
  const xmlx = (...args) => run(folder, join(folder, "node_modules/.bin/xmlx"), ...args);
  expect(xmlx("ingest", "m.yaml", "in.xml", "--jobs", "2").length).toBe('{"n":12345678901}\n'.length * RECORDS);
  for (const out of ["o.db", "o.parquet"]) xmlx("ingest", "m.yaml", "in.xml", "--limit", "5", "--out", out);
  const use = 'console.log(parse("<a>&eacute;<b k=1/></a>", { lenient: true }).text + formatHtml("<p>x").trim())';
  expect(run(folder, "node", "--input-type=module", "-e", `import { parse, formatHtml } from "xmlx"; ${use}`)).toBe(
    "é<p>x\n",
  );
  expect(
    run(
      folder,
      "node",
      "-e",
      `const { parse, formatHtml } = require("xmlx"); require("xmlx/mapping.schema.json"); ${use}`,
    ),
  ).toBe("é<p>x\n");
}

describe("the tarball", { timeout: 300_000 }, () => {
  let tarball;
  function install(...flags) {
    const project = folderWith(USER);
    run(project, "npm", "install", "--no-audit", "--ignore-scripts", "--prefer-offline", ...flags, tarball);
    return project;
  }
  beforeAll(() => {
    const source = repository(mkdtempSync(join(tmpdir(), "xmlx-test-")));
    run(source, "npm", "ci", "--no-audit", "--ignore-scripts");
    run(source, "npm", "pack");
    tarball = join(
      source,
      readdirSync(source).find((name) => name.endsWith(".tgz")),
    );
    return () => rmSync(source, { recursive: true });
  }, 300_000);

  test("works with no install script, and its types check", () => {
    const folder = install();
    run(folder, resolve("node_modules/.bin/publint"), "run", tarball, "--strict");
    expectToWork(folder);
    for (const [module, resolution] of [
      ["nodenext", "nodenext"],
      ["esnext", "bundler"],
    ]) {
      const flags = [
        "--noEmit",
        "--strict",
        "--target",
        "es2022",
        "--module",
        module,
        "--moduleResolution",
        resolution,
      ];
      expect(run(folder, resolve("node_modules/.bin/tsc"), ...flags, "use.ts")).toBe("");
    }
  });

  // XMLX_OTHER_NODES is a folder of installations, as .ci/run makes it.
  const nodes = process.env.XMLX_OTHER_NODES;
  test.each(nodes ? readdirSync(nodes) : [])("ingests a statement in threads on Node %s", (version) => {
    const folder = install();
    const node = (...args) => run(folder, join(nodes, version, "bin/node"), ...args);
    const real = process.env.XMLX_REAL_FILES;
    const statement = readFileSync(real ? join(real, "camt053.xml") : "fixtures/bank-statement/input.xml", "utf8");
    writeFileSync(join(folder, "short.xml"), statement);
    writeFileSync(
      join(folder, "long.xml"),
      statement.replace(/<Ntry>.*<\/Ntry>/s, (entries) => entries.repeat(2000)),
    );
    writeFileSync(join(folder, "entries.yaml"), "rows: Ntry\ncolumns:\n  amount: { path: Amt, type: decimal }\n");
    const amounts = [...statement.matchAll(/<Ntry>.*?<Amt[^>]*>([^<]+)/gs)].map(([, amount]) => Number(amount));
    const ingest = (file) => node("node_modules/xmlx/dist/cli/main.js", "ingest", "entries.yaml", file, "--jobs", "3");

    expect(node("--version")).toMatch(`v${version}.`);
    const rows = ingest("short.xml");
    expect(rows.match(/[\d.]+/g).map(Number)).toEqual(amounts);
    expect(ingest("long.xml") === rows.repeat(2000)).toBe(true);
    expect(node("-p", 'require("xmlx").parse("<a>b</a>").text')).toBe("b\n");
  });

  test("is small without its optional packages, does all else, and names the one that a command lacks", () => {
    const lean = install("--omit=optional");
    expect(Number.parseInt(run(lean, "du", "-sm", "node_modules"), 10)).toBeLessThanOrEqual(35);
    const ingest = (...args) => run(lean, "node_modules/.bin/xmlx", "ingest", "m.yaml", "in.xml", ...args);
    for (const out of ["o.csv.gz", "o.parquet", "o.arrow", "o.xlsx"]) ingest("--limit", "5", "--out", out);
    expect(() => ingest("--out", "o.db")).toThrow("npm install @photostructure/sqlite");
    expect(() => ingest("--out", "postgres://127.0.0.1:1/none")).toThrow(/npm install pg\b/);
    expect(() => ingest("--out", "parts/", "--queue", "redis://127.0.0.1:1")).toThrow(/npm install (bullmq|ioredis)/);
  });
});

test("a git URL installs", { timeout: 300_000 }, () => {
  const folder = folderWith(USER);
  run(folder, "npm", "install", "--no-audit", `git+${pathToFileURL(repository())}`);
  expectToWork(folder);
});
