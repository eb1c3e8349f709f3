import { describe, expect, test } from "vitest";
import { project, rowsIn } from "./support.js";

const cellsOf = async (column, xml, options) => {
  const { outputs, error } = await project({ rows: "i", columns: { v: column } }, `<r>${xml}</r>`, options);
  return error?.message ?? (options?.encoding ? outputs[0] : rowsIn(outputs[0]).map(({ v }) => v));
};
const mistakeIn = (mapping) => project(mapping, "<r/>").then(undefined, ({ name, message }) => `${name}: ${message}`);

describe("a map", () => {
  const map = { path: "p", many: "map", key: "@n" };

  test("keeps the order and takes any name", async () => {
    const xml = '<i><p n="2">a</p><p n=" 1 "/><p n="__proto__">"</p></i><i/>';
    expect(await cellsOf(map, xml, { encoding: "json" })).toBe('{"v":{"2":"a","1":"","__proto__":"\\""}}\n{"v":{}}\n');
  });

  test.each([
    ["csv", '"{""a"":""x\\ny"",""b"":null}"\n'],
    ["tsv", '"{""a"":""x\\ny"",""b"":null}"\n'],
    ["postgres", '"{""a"":""x\\ny"",""b"":null}"\n'],
  ])("is JSON text in %s", async (encoding, text) => {
    expect(await cellsOf({ ...map, nulls: ["-"] }, '<i><p n="a">x\ny</p><p n="b">-</p></i>', { encoding })).toBe(text);
  });

  test("has typed values, from a path of their own", async () => {
    const column = { path: "key", many: "map", key: ".", value: "following-sibling::*[1]", type: "int", default: 0 };
    expect(await cellsOf(column, "<i><key>a</key><n>07</n><key>b</key></i>")).toEqual([{ a: 7, b: 0 }]);
  });

  test("reads its keys and values, and headers too", async () => {
    const columns = { v: { ...map, key: "concat(/r/h, @n)", value: "v" } };
    const { outputs, report } = await project(
      { rows: "i", columns },
      '<r><h>x</h><i><p n="a" u=""><v>1</v></p></i></r>',
    );
    expect(rowsIn(outputs[0])).toEqual([{ v: { xa: "1" } }]);
    expect(report.unread.map(({ path }) => path)).toEqual(["p/@u"]);
  });

  test.each([
    [{}, '<i><p n="a"/><p n="a"/></i>', '1:17: column v: the key "a" is repeated'],
    [{}, "<i><p/></i>", "1:7: column v: this match has no key"],
    [{ value: "v" }, '<i><p n="a"><v/><v/></p></i>', "value takes one value, but found 2"],
    [{ type: "int" }, '<i><p n="a">x</p></i>', '"x" is not an integer'],
    [{ required: true }, "<i/>", "it is required"],
  ])("with %j refuses %s", async (options, xml, message) => {
    expect(await cellsOf({ ...map, ...options }, xml)).toContain(message);
  });

  test("leaves no trace in the list of a later record once it is rejected", async () => {
    const columns = { m: map, l: { path: "p", many: "list" } };
    const xml = '<r><i><p/></i><i><p n="a">1</p><p n="b">2</p></i></r>';
    const { outputs } = await project({ rows: "i", columns }, xml, { setsAside: true });
    expect(rowsIn(outputs[0])).toEqual([{ m: { a: "1", b: "2" }, l: ["1", "2"] }]);
  });
});

describe.each(["v", "v[n]"])("a table of %s with one: true", (rows) => {
  const mapping = {
    rows: "i",
    key: "id",
    columns: { id: "@id" },
    tables: { v: { rows, one: true, columns: { n: "n" } } },
  };

  test("is an object or null", async () => {
    const { outputs } = await project(mapping, '<r><i id="1"><v><n>a</n></v></i><i id="2"/></r>');
    expect(outputs).toEqual(['{"id":"1","v":{"n":"a"}}\n{"id":"2","v":null}\n']);
  });

  test.each(["json", "csv"])("refuses a second row in %s", async (encoding) => {
    const { error } = await project(mapping, '<i id="1"><v><n/></v><v><n/></v></i>', { encoding });
    expect(error.message).toBe(`1:22: table v: ${rows} has a second match, and the table has one: true`);
  });
});

test("what is optional gives no warning", async () => {
  const mappingWith = (optional) => ({
    tables: {
      i: {
        rows: "i",
        columns: { a: { path: "a", optional } },
        tables: { b: { rows: "b", optional, columns: { c: "c" } } },
      },
      j: { rows: "j", optional, columns: { d: "d" } },
    },
  });
  const warnings = async (optional) =>
    (await project(mappingWith(optional), "<i/>", { encoding: "csv" })).report.warnings;
  expect(await warnings(false)).toHaveLength(3);
  expect(await warnings(true)).toEqual([]);
});

test.each([
  [{}, "2024-03-31T02:30:00.250", "2024-03-31T02:30:00.250"],
  [{}, "2024-03-31 02:30", "2024-03-31T02:30:00"],
  [{}, "2024-02-29", "2024-02-29T00:00:00"],
  [{}, "2024-12-31T24:00:00", "2025-01-01T00:00:00"],
  [{ format: "dd.MM.yyyy H:mm" }, "01.03.2024 9:30", "2024-03-01T09:30:00"],
  [{ format: "cccc d MMMM yyyy", locale: "it" }, "domenica 5 Maggio 2024", "2024-05-05T00:00:00"],
  [{ type: "date", format: "d MMMM yyyy", locale: "ru" }, "5 мая 2024", "2024-05-05"],
  [{ type: "date", format: "d. MMM yyyy", locale: "de-DE" }, "5. Okt. 2024", "2024-10-05"],
  [{ type: "date", format: "d MMMM yyyy", locale: "fa" }, "5 مارس 2024", "2024-03-05"],
])("with %j, %s is %s", async (options, text, value) => {
  expect(await cellsOf({ path: ".", type: "timestamp", ...options }, `<i>${text}</i>`)).toEqual([value]);
});

test.each([
  ["2024-03-01T09:30:00Z", "has an offset"],
  ["2024-03-01T09:30:00+01:00", "has an offset"],
  ["2024-03-01T09:59:60", "leap second"],
  ["2024-03-01T09:30:00.1234567", "finer than the microseconds"],
])("%s is no timestamp", async (text, message) => {
  const options = { capacity: { fractionDigits: 6 } };
  expect(await cellsOf({ path: ".", type: "timestamp" }, `<i>${text}</i>`, options)).toContain(message);
});

test.each([
  [{ many: "map" }, "needs a key"],
  [{ key: "@n" }, "only with many: map"],
  [{ many: "map", key: "@n", value: "v[" }, "columns.v.value"],
  [{ many: "map", key: "@n", path: "1" }, "needs nodes"],
  [{ optional: true, required: true }, "both optional and required"],
  [{ type: "timestamp", timezone: "UTC" }, "timezone does not apply"],
  [{ type: "timestamp", format: "unix" }, "a timestamp has none"],
  [{ type: "timestamp", format: "yyyy-MM-dd HH:mmZZ" }, "a timestamp has none"],
  [{ type: "date", locale: "it" }, "only to the names in a pattern"],
  [{ type: "date", format: "d MMMM yyyy", locale: "italian" }, "unknown locale"],
  [{ type: "date", format: "d MMMM yyyy", locale: "it_IT" }, "columns.v.locale"],
])("a column with %j is a mistake", async (options, message) => {
  const mistake = await mistakeIn({ rows: "i", columns: { v: { path: "p", ...options } } });
  expect(mistake).toMatch(/^MappingError/);
  expect(mistake).toContain(message);
});

test.each(["one", "optional"])("%s is refused at the top", async (key) => {
  expect(await mistakeIn({ rows: "i", [key]: true, columns: { v: "." } })).toContain(`${key} applies`);
});

describe("names that no column picks", () => {
  const xml = `<r><i><p n="Size">L</p><p n="Wood">oak</p><p n="it's">1</p><p/></i><i><p n="Wood">elm</p></i></r>`;
  const unread = async (columns, more, options) => {
    const { report } = await project({ rows: "i", columns, ...more }, xml, options);
    return report.unread.map(({ path, count }) => `${count} ${path}`);
  };

  test.each(["count", "refuse"])("are listed, and do not fail a run whose paths are to %s", async (mode) => {
    expect(await unread({ v: "p[@n = 'Size']" }, {}, { unread: mode })).toEqual([
      "2 p[@n = 'Wood']",
      `1 p[@n = "it's"]`,
      "1 p[not(@n)]",
    ]);
  });

  test("leave out what is picked in any way, or ignored", async () => {
    const columns = { v: { path: `p['Size' = @n or @n = "it's"]`, many: "list" } };
    expect(await unread(columns, { ignore: ["p[@n = 'Wood']"] })).toEqual(["1 p[not(@n)]"]);
  });

  test.each([{ path: "p", many: "list" }, "."])("are none beside a column on %j", async (all) => {
    expect(await unread({ v: "p[@n = 'Size']", all })).toEqual([]);
  });
});
