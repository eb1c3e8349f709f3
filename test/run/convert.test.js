import { readdirSync, readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { Tally } from "../../src/core/engine/index.ts";
import { draftIngest, withSurvey } from "../../src/run/convert.ts";
import { folderWith } from "../support/cli.js";

test("a job drafts a stream, shows the mapping, and only then writes its rows", async () => {
  const folder = folderWith({});
  const stream = Readable.from([Buffer.from('<r><i id="1"><n>a</n></i><i id="2"><n>b</n></i></r>')]);
  const options = { out: `${folder}/rows.csv` };
  const { report } = await withSurvey({ readers: [stream], tally: new Tally() }, options, {}, async (surveyed) => {
    const { mapping, run } = await draftIngest(surveyed, options, {});
    expect(Object.keys(mapping.columns)).toEqual(["id", "n"]);
    expect(readdirSync(folder)).toEqual([]);
    return run();
  });
  expect(report.records.written).toBe(2);
  expect(readFileSync(options.out, "utf8")).toBe("id,n\n1,a\n2,b\n");
});
