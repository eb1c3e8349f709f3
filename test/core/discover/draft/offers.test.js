import { expect, test } from "vitest";
import { draftOf } from "../../../../src/core/discover/draft/draft.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { compile } from "../../../../src/index.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { xmlx } from "../../../support/cli.js";

const feedOf = (name, values) =>
  `<r>${values.map((value) => `<i><${name}>${value}</${name}><n>1</n></i>`).join("")}</r>`;

async function columnOf(name, values) {
  const found = await survey(nodeHost, [Buffer.from(feedOf(name, values))], { all: true, rows: "i", jobs: 1 });
  return draftOf(found, { all: true }).tops[0].columns[0];
}

test.each([
  ["ПолноеНаименование", "полное_наименование"],
  ["ИННПлательщика", "инн_плательщика"],
  ["ΌνομαΠελάτη", "όνομα_πελάτη"],
  ["КодSKU", "код_sku"],
  ["GrößeInMm", "grosse_in_mm"],
  ["Item_x0020_No", "item_no"],
  ["Net_x0020__x0028_kg_x0029_", "net_kg"],
  ["_x0032_024", "n2024"],
])("%s is named %s", async (name, expected) => {
  expect((await columnOf(name, ["a", "b"])).name).toBe(expected);
});

test.each([
  ["created", ["2024-11-30T23:04:42.5148571+01:00", "2024-11-30T22:30:00Z"], undefined, "2024-11-30T22:04:42.5148571Z"],
  ["changed", ["2020-01-15", "2021-03-20 14:30:00"], undefined, "2020-01-15T00:00:00"],
  ["EFFECTIVEDATE", ["20240701", "20240815"], "int", "2024-07-01"],
  ["created_at", ["1709285400", "1709285401"], "int", "2024-03-01T09:30:00Z"],
  ["timestamp", ["1709285400123", "1709285401000"], "int", "2024-03-01T09:30:00.123Z"],
  ["paid", ["Yes", "NO"], undefined, true],
])("%s keeps its type, and the one on offer reads it", async (name, values, type, first) => {
  const { mapping, note } = await columnOf(name, values);
  expect(mapping.type).toBe(type);
  const [, offered, format] = /type: (\w+)(?:, format: (\S+))?$/.exec(note);
  const reader = compile({ rows: "i", columns: { value: { path: name, type: offered, format } } });
  expect(reader.rows(feedOf(name, values))[0].value).toBe(first);
});

test.each([
  ["views", ["1709285400", "1709285401"]],
  ["paid", ["Yes", "Maybe"]],
  ["changed", ["2020-01-15", "2020-02-30 10:00"]],
  ["article", ["20240701", "20240815"]],
])("%s gets no offer for %j", async (name, values) => {
  expect((await columnOf(name, values)).note).toBeUndefined();
});

test("milliseconds before 1970 count backwards", () => {
  const reader = compile({ rows: "i", columns: { at: { path: "t", type: "datetime", format: "unix-ms" } } });
  expect(reader.rows(feedOf("t", ["-250", "5", "-1000"])).map(({ at }) => at)).toEqual([
    "1969-12-31T23:59:59.750Z",
    "1970-01-01T00:00:00.005Z",
    "1969-12-31T23:59:59.000Z",
  ]);
});

test("inspect shows the types that --all gives", () => {
  const input = "<r><i><zip>12345</zip><day>31.1.2024</day></i><i><zip>54321</zip><day>1.2.2024</day></i></r>";
  expect(xmlx(["inspect"], { input }).stdout).toMatch(/zip .* string .*\n.*day .* date /);
});
