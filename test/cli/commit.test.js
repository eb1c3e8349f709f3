// What a run leaves behind when it ends, well or badly.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { create } from "../connectors/sqlite/support.js";
import { folderWith, xmlx } from "../support/cli.js";

const KEYED = {
  rows: "o",
  key: "id",
  columns: { id: "@id" },
  tables: { l: { rows: "l", key: "n", columns: { n: "." } } },
};
const ingest = (mapping, input, ...args) =>
  xmlx(["ingest", "m.json", "in.xml", ...args], { files: { "m.json": mapping, "in.xml": input } });

test.each([
  ['<o id="7"/>', "in.xml:60002:2: the key (id)=(7) is repeated"],
  ['<o id="x"><l>1</l>\n  <l>1</l></o>', "in.xml:60003:3: the key (o_id, n)=(x, 1) is repeated"],
])("a repeated key far into the input has its place: %j", (last, message) => {
  const before = Array.from({ length: 60_000 }, (_, id) => `<o id="${id}"><l>1</l><l>2</l></o>\n`).join("");
  const { exit, stderr } = ingest(KEYED, `<r>\n${before} ${last}</r>`, "--out", "o.db", "--jobs", "2");
  expect([exit, stderr]).toEqual([1, expect.stringContaining(message)]);
});

test("a record that is set aside does not shift the places after it", () => {
  const input = '<r>\n<o id="1"/>\n<o id="2"><l>1</l><l/></o>\n<o/>\n<o id="1"/></r>';
  expect(ingest(KEYED, input, "--out", "o.db", "--rejects", "bad.xml").stderr).toContain("in.xml:5:1: the key");
});

test.each(["", "<i>worse</i>"])("a run that fails at its commit leaves the earlier reject file: %j", (bad) => {
  const db = create();
  db.query("CREATE TABLE known (n INTEGER PRIMARY KEY); CREATE TABLE t (n INTEGER REFERENCES known)");
  const folder = folderWith({ "m.json": { name: "t", rows: "i", columns: { n: { path: ".", type: "int" } } } });
  const args = ["ingest", "m.json", "--out", db.out, "--if-exists", "append", "--rejects", "bad.xml"];
  expect(xmlx(args, { folder, input: "<r><i/><i>bad</i></r>" }).exit).toBe(3);
  const before = readFileSync(join(folder, "bad.xml"), "utf8");
  expect(xmlx(args, { folder, input: `<r><i>2</i>${bad}</r>` }).stderr).toContain("foreign key");
  expect(readFileSync(join(folder, "bad.xml"), "utf8")).toBe(before);
});

test.each([
  [[], "'=a,'@b,'-c,-1,d\n"],
  [["--raw-cells"], "=a,@b,-c,-1,d\n"],
])("a CSV header is guarded as a cell is, with %j", (flags, header) => {
  const columns = { "=a": ".", "@b": ".", "-c": ".", "-1": ".", d: "." };
  expect(ingest({ rows: "i", columns }, "<r><i>x</i></r>", "--to", "csv", ...flags).stdout).toBe(
    `${header}x,x,x,x,x\n`,
  );
});
