// Installs the package as a stranger would. It needs the npm registry.
import { cpSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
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
function repository() {
  const folder = folderWith();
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

test("the tarball works with no install script, and its types check", { timeout: 300_000 }, () => {
  const source = repository();
  run(source, "npm", "ci", "--no-audit", "--ignore-scripts");
  const folder = folderWith(USER);
  run(source, "npm", "pack", "--pack-destination", folder);
  const tarball = readdirSync(folder).find((name) => name.endsWith(".tgz"));
  run(folder, resolve("node_modules/.bin/publint"), "run", tarball, "--strict");
  run(folder, "npm", "install", "--no-audit", "--ignore-scripts", `./${tarball}`);
  expectToWork(folder);
  for (const [module, resolution] of [
    ["nodenext", "nodenext"],
    ["esnext", "bundler"],
  ]) {
    const flags = ["--noEmit", "--strict", "--target", "es2022", "--module", module, "--moduleResolution", resolution];
    expect(run(folder, resolve("node_modules/.bin/tsc"), ...flags, "use.ts")).toBe("");
  }
});

test("a git URL installs", { timeout: 300_000 }, () => {
  const folder = folderWith(USER);
  run(folder, "npm", "install", "--no-audit", `git+${pathToFileURL(repository())}`);
  expectToWork(folder);
});
