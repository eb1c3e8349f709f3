import { describe, expect, it } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

// Tokens are numbered anew in each unit, and each made row takes the tokens of the one before.
describe.each([
  ["whole", (work) => work()],
  ["in tiny pieces", (work) => withTuning({}, work)],
])("what rows share is remembered no longer than it holds, read %s", (_, reading) => {
  const rows = async (mapping, xml) => {
    const { outputs, error } = await reading(() => project(mapping, xml));
    expect(error).toBeUndefined();
    return rowsIn(outputs[0]);
  };

  it("looks up in the header of each section", async () => {
    const rates = (s) => times(10, (k) => `<rate id="${(k + s) % 10}">${s}.${k}</rate>`).join("");
    const xml = `<r>${times(4, (s) => `<s>${rates(s)}${'<i ref="5"/>'.repeat(3)}</s>`).join("")}</r>`;
    const found = await rows({ rows: "i", columns: { v: "../rate[@id = current()/@ref]" } }, xml);
    expect(found.map(({ v }) => v)).toEqual(times(4, (s) => times(3, () => `${s}.${5 - s}`)).flat());
  });

  it("tells one group from the next", async () => {
    const xml = `<r><top>T</top>${times(4, (g) => `<h/><l>${g}</l><l>1</l>`).join("")}</r>`;
    const tables = { l: { rows: "l", columns: { sum: "sum(../l)", before: "count(preceding-sibling::l)" } } };
    const found = await rows({ rows: "h", group: true, columns: { top: "preceding-sibling::top[1]" }, tables }, xml);
    const lines = (g) => times(2, (k) => ({ sum: `${g + 1}`, before: `${k}` }));
    expect(found).toEqual(times(4, (g) => ({ top: "T", l: lines(g) })));
  });
});
