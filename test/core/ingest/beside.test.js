import { expect, test } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { project } from "./support.js";

const columns = { id: "@id" };
const FEED = "<f><made/><all><i/><gone><why/></gone><i/><gone/></all><all/><trailer><n/></trailer></f>";
const DAYS = "<f><d><h/><i/></d><d><h/><x/><i/></d></f>";

test.each([
  ["beside the records and their ancestors", {}, FEED, ["/f/all/gone 2", "/f/trailer 1"]],
  ["not what is ignored from the root", { ignore: ["/f/trailer"] }, FEED, ["/f/all/gone 2"]],
  ["nor from the row", { ignore: ["../gone", "//n"] }, FEED, []],
  ["not a header that is read", { columns: { h: "../h" } }, DAYS, ["/f/d/x 1"]],
  ["not the members of a group", { group: true, columns: { n: "count(*)" } }, FEED, ["/f/trailer 1"]],
  ["not a record that is filtered out", { rows: "i[@id]" }, "<f><i id='1'/><i/></f>", []],
  ["not what holds records only later", {}, "<f><i/><a><b/></a><a><i/></a></f>", ["/f/a/b 1"]],
])("unread elements: %s", async (_, mapping, xml, expected) => {
  const run = async () => {
    const { report } = await project({ rows: "i", columns, ...mapping }, xml);
    return report.warnings.flatMap((text) => /^no table reads (\S+) \((\d+)/.exec(text)?.slice(1).join(" ") ?? []);
  };
  expect(await run()).toEqual(expected);
  expect(await withTuning({}, run)).toEqual(expected);
});

test("the records of a table that --table leaves out are not unread", async () => {
  const mapping = { tables: { a: { rows: "a", columns }, b: { rows: "b", columns } } };
  const { report } = await project(mapping, "<f><a id='1'/><b/></f>", { table: "a" });
  expect(report.warnings).toEqual([]);
});
