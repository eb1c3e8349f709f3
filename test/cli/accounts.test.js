import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const FEEDS = { "m.json": { rows: "i", columns: { id: "@id" } }, "d/a.xml": '<r><i id="1"/><i id="2"/></r>' };
const PAGE = { ...FEEDS, "d/b.xml": "<html>502</html>" };

test("a file of another kind fails --strict, or is skipped", () => {
  const failed = xmlx(["ingest", "m.json", "d", "--strict"], { files: PAGE });
  expect(failed).toMatchObject({ exit: 1, stderr: expect.stringMatching(/b\.xml.*<html>/) });
  const skipped = xmlx(["ingest", "m.json", "d", "--strict", "--skip-bad-files"], { files: PAGE });
  expect(skipped).toMatchObject({ exit: 3, stderr: expect.stringMatching(/skipped .*b\.xml.*<html>/) });
});

test("many empty files are one warning, which --quiet keeps, and the report has each", () => {
  const empty = Object.fromEntries(Array.from({ length: 9 }, (_, i) => [`d/e${i}.xml`, "<r/>"]));
  const args = ["ingest", "m.json", "d", "--strict", "--quiet", "--report", "r.json"];
  const { exit, stderr, folder } = xmlx(args, { files: { ...FEEDS, ...empty } });
  expect(exit).toBe(0);
  expect(stderr).toMatch(/^warning: 9 files gave no record:\n( {2}.*<r>\n){3} {2}and 6 more\n$/);
  const { warnings, inputs } = JSON.parse(readFileSync(join(folder, "r.json"), "utf8"));
  expect([warnings.length, inputs.length]).toEqual([9, 10]);
});

test.each(["convert", "convert --to csv", "inspect", "infer", "query //@*"])(
  "%s names what it passes over once",
  (command) => {
    const files = { ...FEEDS, "d/0.xml": '<r><i id="9" lost="lost"><lost/></i><i', "d/notes.txt": "" };
    const { exit, stdout, stderr } = xmlx([...command.split(" "), "d", "--skip-bad-files", "--quiet"], { files });
    expect(exit).toBe(3);
    expect(stdout).toMatch(/1|@id/);
    expect(stdout).not.toContain("lost");
    expect(stderr).toMatch(/^warning: skipped d.0\.xml:1:.*\nwarning: passed over 1 file .*notes\.txt\n$/);
  },
);

test("--skip-bad-files is refused with --queue", () => {
  const args = ["ingest", "m.json", "d", "--skip-bad-files", "--queue", "redis://127.0.0.1:1", "--out", "o/"];
  expect(xmlx(args, { files: FEEDS })).toMatchObject({ exit: 2, stderr: expect.stringContaining("--queue") });
});
