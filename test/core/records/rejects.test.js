import { expect, test } from "vitest";
import { chunkAll, records, XmlError } from "../../../dist/index.js";
import { all } from "../../support/tuning.js";

const FEED = Buffer.from("<r>\n<i><n>1</n></i>\n<i><n></m></i>\n<i><n>3</n></i>\n<i><n>4</n></i>\n</r>");
const moduleOf = (code) => `data:text/javascript,${encodeURIComponent(`export default ${code}`)}`;

async function read(options) {
  const rejects = [];
  const onReject = async (error) =>
    rejects.push([error instanceof XmlError, error.line, error.record, error.cause?.message]);
  return { found: await all(records(FEED, "i", { ...options, onReject })), rejects };
}

test("onReject gets a malformed record, and the others come", async () => {
  const { found, rejects } = await read({ linked: true });
  expect(found.map(({ text, line }) => `${text} on ${line}`)).toEqual(["1 on 2", "3 on 4", "4 on 5"]);
  expect(rejects).toEqual([[true, 3, 2, undefined]]);
  await expect(all(records(FEED, "i"))).rejects.toMatchObject({ line: 3 });
  await expect(all(records(FEED, "i", { onReject: () => Promise.reject(new Error("stop")) }))).rejects.toThrow("stop");
});

test("onReject works on a segment", async () => {
  const [, segment] = await chunkAll(FEED, "i", 1);
  expect(await read({ segment })).toEqual({ found: [], rejects: [[true, 3, 2, undefined]] });
});

test.each([1, 2])(
  "onReject gets what a transform throws, and linked Nodes come back linked, with %i jobs",
  async (jobs) => {
    const transform = moduleOf("(node) => { if (node.text === '3') throw new Error('on ' + node.line); return node; }");
    const { found, rejects } = await read({ jobs, transform, linked: true });
    expect(found.map((node) => [node.line, node.nodes[0].parent === node])).toEqual([
      [2, true],
      [5, true],
    ]);
    expect(rejects).toEqual([
      [true, 3, 2, undefined],
      [true, 4, 3, "on 4"],
    ]);
  },
);

test("a result that cannot be cloned is no fault of its record", async () => {
  await expect(read({ transform: moduleOf("() => () => 1") })).rejects.toMatchObject({ code: "transform-failed" });
});

test("a mistaken call says what is wrong", async () => {
  const [xml, warnings] = [Buffer.from("<r><item/></r>"), []];
  const onWarning = (text) => warnings.push(text);
  await expect(all(records(xml, "item", { transform: (node) => node }))).rejects.toThrow(
    /URL of a module, not a function/,
  );
  expect(await chunkAll(xml, "itme", 10, { onWarning })).toEqual([]);
  expect(await all(records(xml, "item", { keepSource: true, onWarning }))).toHaveLength(1);
  expect(warnings).toEqual([
    "no record matches itme; the input has the elements r, item; did you mean item?",
    expect.stringContaining("records does not keep the source"),
  ]);
});
