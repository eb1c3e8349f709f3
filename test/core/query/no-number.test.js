import { describe, expect, it } from "vitest";
import { QueryRun } from "../../../src/core/query/run.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";
import { all, withTuning } from "../../support/tuning.js";

const XML = `<r>
<i n="1"><v>950</v><w/></i>
<i n="2"><v>7</v><w>n/a</w></i>
<i n="3"><v>1,250</v><w>3</w></i>
<i n="4"><v>12,400.50</v><w>4</w></i>
</r>`;

async function noNumberOf(xpath, options) {
  const run = new QueryRun(xpath, {}, options);
  await all(run.read(nodeHost, [Buffer.from(XML)]));
  return run.noNumber;
}

describe.each([
  ["whole", (work) => work({ jobs: 1 })],
  ["in tiny pieces on two threads", (work) => withTuning({}, () => work({ jobs: 2 }))],
])("the first text that is no number, read %s", (_, reading) => {
  it.each([
    ["count(//i[v > 1000])", { text: "1,250", line: 4 }],
    ["//i[7 = v]", { text: "1,250", line: 4 }],
    ["//i[v > @n]", { text: "1,250", line: 4 }],
    ["//i[v = @n + 1]", { text: "1,250", line: 4 }],
    ["//i/round(v * 2)", { text: "1,250", line: 4 }],
    ["//i[max(v) > 1]", { text: "1,250", line: 4 }],
    ["sum(//v) + avg(//w)", { text: "n/a", line: 3 }],
    ["//i[v > 1][w > 1]", { text: "n/a", line: 3 }],
    ["(//v)[last() - 1] + 1", { text: "1,250" }],
    ["//i[w > '01.02.2024']", { text: "01.02.2024", line: 2 }],
    ["//i[v = '7' or v != w]", undefined],
    ["//i[not(contains(v, ','))][v > 1]", undefined],
    ["sum(//i[1]/w)", undefined],
  ])("%s", async (xpath, expected) => {
    const found = await reading((options) => noNumberOf(xpath, options));
    expect(found).toEqual(expected);
  });

  it.each([
    ["xs:integer(//@n)", "several-matches", 3],
    ["abs(//i[@n > 1]/@n)", "several-matches", 4],
    ["xs:integer(//i[@n = 1]/@n) + xs:integer(//i[@n != 2]/@n)", "several-matches", 4],
    ["xs:date(string(//i[@n = 3]/v))", "bad-value", 4],
    ["xs:date(string((//v)[last()]))", "bad-value", 5],
    ["concat(//v, xs:date('x'))", "bad-value", undefined],
  ])("and a fault that shows only in the totals has its line too: %s", async (xpath, code, line) => {
    const error = await reading((options) => noNumberOf(xpath, options)).catch((thrown) => thrown);
    expect([error.code, error.name === "XmlError" ? error.line : undefined]).toEqual([code, line]);
  });

  it("is found for each row too", async () => {
    const found = await reading((options) => noNumberOf("v * 2", { ...options, rows: "i" }));
    expect(found).toEqual({ text: "1,250", line: 4 });
  });
});
