import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { BIN, folderWith, xmlx, xmlxBeside } from "../support/cli.js";
import { project } from "../support/examples.js";
import { serve, whole } from "../support/http.js";

const SHOP = '<shop><order id="1"><total>9.50</total></order><order id="2"><total>0.1</total></order></shop>';
const TOTAL = 'select sum(total) as total from "order"';

test.each([
  ["an answer", TOTAL, SHOP, 0],
  ["a mistake", "select nothing", SHOP, 2],
  ["bad input", TOTAL, SHOP.slice(0, -9), 1],
])("%s from a packed pipe leaves no temporary file", (_, query, xml, exit) => {
  const TMPDIR = folderWith();
  const run = xmlx(["sql", query], { input: gzipSync(xml), env: { TMPDIR } });
  expect(run).toMatchObject({ exit, stdout: exit === 0 ? '{"total":"9.60"}\n' : "" });
  expect([...readdirSync(TMPDIR), ...readdirSync(run.folder)]).toEqual([]);
});

test.each([
  ["waits for its input", [TOTAL], "tmp"],
  [
    "computes",
    ["copy (select 1) to 'started.csv'; select sum(hash(range)) from range(100000000000000)", "in.xml"],
    ".",
  ],
])("Ctrl-C stops a query that %s, and leaves nothing", async (_, args, sign) => {
  const cwd = folderWith({ "in.xml": SHOP, "tmp/.keep": "" });
  const TMPDIR = join(cwd, "tmp");
  const before = readdirSync(join(cwd, sign)).length;
  const child = spawn(process.execPath, [BIN, "sql", ...args, "--out", "o.csv"], {
    cwd,
    env: { ...process.env, TMPDIR },
  });
  await vi.waitFor(() => expect(readdirSync(join(cwd, sign)).length).toBeGreaterThan(before), 20_000);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  expect(readdirSync(TMPDIR)).toEqual([".keep"]);
  expect(readdirSync(cwd).filter((name) => name.includes("o.csv"))).toEqual([]);
});

test("a URL is fetched once, beside a file, and a header goes to it alone", async () => {
  const { url, requests } = await serve(whole(SHOP.replace("0.1", "0.125")));
  const args = ["sql", 'from new."order" except from old."order"', "--from", "old=in.xml", "--from", `new=${url}`];
  const { stdout } = await xmlxBeside([...args, "--header", "X-Key: 7"], { files: { "in.xml": SHOP } });
  expect(stdout).toBe('{"id":2,"total":"0.125"}\n');
  expect(requests.map(({ headers }) => headers["x-key"])).toEqual(["7"]);
});

test("--skip-bad-files leaves a bad file out whole, and names it", () => {
  const files = { "in/a.xml": SHOP, "in/b.xml": SHOP.slice(0, -3) };
  const { exit, rows, stderr } = xmlx(["sql", TOTAL, "in", "--skip-bad-files"], { files });
  expect([exit, rows]).toEqual([3, [{ total: "9.60" }]]);
  expect(stderr.match(/skipped in.b\.xml/g)).toHaveLength(1);
});

test.each(["csv", "tsv", "json", "parquet", "arrow", "xlsx"])(
  "all of a table as %s is what ingest writes",
  (format) => {
    const columns = {
      text: "s",
      n: { path: "n", type: "int" },
      money: { path: "d", type: "decimal", scale: 2 },
      real: { path: "d", type: "float" },
      yes: { path: "b", type: "bool" },
      day: { path: "day", type: "date" },
      at: { path: "at", type: "datetime" },
      list: { path: "l", type: "int", many: "list" },
      map: { path: "p", many: "map", key: "@k" },
    };
    const xml = `<r><result><s>=1,"é"&#9;&#10;</s><n>-4</n><d>-0.5</d><b>1</b><day>0987-03-01</day><at>2024-03-01T10:00:00.25+01:00</at>
    <l>1</l><l/><p k="a">x</p></result><result><s/></result></r>`;
    const folder = folderWith({ "in.xml": xml, "m.json": { rows: "result", columns } });
    const query =
      format === "parquet" || format === "arrow"
        ? "select * replace (money::decimal(38, 2) as money) from result"
        : "from result";
    const asked = xmlx(["sql", query, "in.xml", "--mapping", "m.json", "--out", `a.${format}`], { folder });
    const ingested = xmlx(["ingest", "m.json", "in.xml", "--out", `b.${format}`], { folder });
    expect(asked.exit, asked.stderr).toBe(0);
    expect(asked.stderr.includes("--raw-cells")).toBe(ingested.stderr.includes("--raw-cells"));
    const [a, b] = ["a", "b"].map((name) => readFileSync(join(folder, `${name}.${format}`), "latin1"));
    expect(a).toBe(b);
  },
);

test.each([
  [["select 'nan'::double as x", "--out", "o.parquet"], 1, "cannot write the column x"],
  [[TOTAL, "--out", "in.xml", "--to", "csv"], 2, "is an input"],
  [[TOTAL, "--out", "o.db"], 2, "is a database"],
  [[TOTAL, "-c", "total"], 2, "--column needs --rows"],
  [[TOTAL, "--limit", "1"], 2, "unknown option"],
])("%j is refused", (args, exit, message) => {
  const run = xmlx(["sql", ...args, "in.xml"], { files: { "in.xml": SHOP } });
  expect([run.exit, readdirSync(run.folder)]).toEqual([exit, ["in.xml"]]);
  expect(run.stderr).toContain(message);
});

test("the answer does not replace the file of a lookup", () => {
  const lookups = { who: { file: "who.csv", key: "id", value: "name" } };
  const mapping = JSON.stringify({ rows: "order", lookups, columns: { who: "lookup('who', @id)" } });
  const files = { "in.xml": SHOP, "who.csv": "id,name\n1,Ann\n2,Bo\n", "map.json": mapping };
  const run = xmlx(["sql", 'from "order"', "in.xml", "--mapping", "map.json", "--out", "who.csv"], { files });
  expect([run.exit, readFileSync(join(run.folder, "who.csv"), "utf8")]).toEqual([2, files["who.csv"]]);
});

test.each([[[]], [["--rows", "total"]]])("the last line of inspect %j runs", (args) => {
  const folder = project();
  const { stdout } = xmlx(["inspect", ...args], { folder, input: SHOP });
  const command = stdout.trim().split("\n").at(-1).replace("FILE...", "-");
  const env = { ...process.env, PATH: `${join(folder, "node_modules/.bin")}:${process.env.PATH}` };
  expect(spawnSync("bash", ["-c", command], { env, input: SHOP, encoding: "utf8" }).stdout).toMatch(
    /"9.50"}\n.*"0.10"}\n$/,
  );
});
