import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sql } from "../../src/index.ts";
import { serve, whole } from "../support/http.js";
import { groupedSums } from "../support/sums.js";

const SHOP = `<shop><order id="1"><who>Ann</who><line sku="a"><UnitPrice>9.50</UnitPrice></line><line sku="b"><UnitPrice>240</UnitPrice></line></order>
<order id="2"><who>Bo</who><line sku="a"><UnitPrice>0.125</UnitPrice></line></order></shop>`;

async function ask(query, options = {}, xml = SHOP) {
  const rows = [];
  for await (const row of sql(query, xml === null ? [] : Buffer.from(xml), { jobs: 1, ...options })) rows.push(row);
  return rows;
}
const values = async (...args) => (await ask(...args)).map(Object.values);
const failure = (...args) =>
  ask(...args).then(
    () => expect.unreachable(),
    (error) => error,
  );

describe("no digit is lost", () => {
  test("grouped sums are those of an independent computation", async () => {
    const number = fc.tuple(fc.bigInt(-(10n ** 17n), 10n ** 17n), fc.stringMatching(/^\d{1,14}$/));
    const items = fc.sample(fc.tuple(fc.constantFrom("a", "b", "é"), number), { seed: 1, numRuns: 3000 });
    const xml = `<r>${items.map(([key, parts]) => `<i k="${key}"><v>${parts.join(".")}</v></i>`).join("")}</r>`;
    for (const options of [{}, { rows: "i", columns: ["@k", "v:decimal=v"] }])
      expect(Object.fromEntries(await values("select k, sum(v) from i group by 1", options, xml))).toEqual(
        groupedSums(xml, "i", "@k", "v"),
      );
  });

  test("a decimal has its scale, or the most places of the input, in lists and maps too", async () => {
    const price = { path: "line/UnitPrice", type: "decimal" };
    const columns = {
      list: { ...price, many: "list" },
      map: { path: "line", type: "decimal", many: "map", key: "@sku" },
      fixed: { ...price, many: "first", scale: 5 },
    };
    expect((await ask('from "order"', { mapping: { rows: "order", columns } }))[0]).toEqual({
      list: ["9.500", "240.000"],
      map: { a: "9.500", b: "240.000" },
      fixed: "9.50000",
    });
    expect(await values("select column_type from (describe line) where column_name = 'unit_price'")).toEqual([
      ["DECIMAL(22,3)"],
    ]);
  });

  test("products and unions of decimals keep their places", async () => {
    const xml = '<r><i a="123456789012.12" b="0.001"/><i b="0.005"/></r>';
    expect(await values("select a * a, coalesce(a, b) from i", {}, xml)).toEqual([
      ["15241578753183113565506.8944", "123456789012.120"],
      [null, "0.005"],
    ]);
  });

  test("a column that no decimal of SQL holds is an error", async () => {
    const xml = `<r><i>${"9".repeat(30)}</i><i>0.000000001</i></r>`;
    expect((await failure("from i", { rows: "i", columns: ["v:decimal=."] }, xml)).code).toBe("does-not-fit");
  });

  test("a single float has its own digits at any depth", async () => {
    expect(await values("select {a: [[0.1::float]], b: 0.1::float::double}")).toEqual([
      [{ a: [[0.1]], b: 0.10000000149011612 }],
    ]);
  });

  test("values are spelled as NDJSON has them", async () => {
    const query = `select 9007199254740991, 9007199254740992, sum(2), 0.1::float, 'inf'::double, 0.5::decimal(3, 3), date '2024-03-01',
      timestamptz '2024-03-01 10:00:00.5+01', timestamp_ns '2024-03-01 10:00:00.123456789', {a: [1.50, null]}, interval 2 day`;
    expect(await values(query)).toEqual([
      [
        9007199254740991,
        "9007199254740992",
        2,
        0.1,
        "Infinity",
        "0.500",
        "2024-03-01",
        "2024-03-01T09:00:00.5Z",
        "2024-03-01T10:00:00.123456789",
        { a: ["1.50", null] },
        "2 days",
      ],
    ]);
    expect(await ask("select 1 as a, 2 as a")).toEqual([{ a: 1, "a:1": 2 }]);
  });

  test("infinity is no real day, in any type of time", async () => {
    const types = ["date", "timestamp", "timestamptz", "timestamp_s", "timestamp_ms", "timestamp_ns"];
    const [row] = await values(`select ${types.map((type) => `'infinity'::${type}, '-infinity'::${type}`)}`);
    expect(row).toEqual(types.flatMap(() => ["infinity", "-infinity"]));
  });
});

describe("only what the query reads is made", () => {
  /** `bad` fails if it is made. */
  const bad = { path: "'x'", type: "int" };
  const line = { rows: "line", columns: { sku: "@sku", price: { path: "UnitPrice", type: "decimal" }, bad } };
  const mapping = { name: "sale", rows: "order", columns: { who: "who", bad }, tables: { line } };

  test.each([
    ["select count(*) from line", [[3]]],
    ["select count(*) from line where sku = 'a' and price > 1", [[1]]],
    ["select count(*) from line a join line b using (sku)", [[5]]],
    ["select who from sale where exists (select 1 from line where sale_key = _key and sku = 'b')", [["Ann"]]],
    ["select count(distinct _key) from sale", [[2]]],
    ["select max(columns('^s.u')) from LINE", [["b"]]],
    ["select sku from line order by price limit 1", [["a"]]],
    ["set variable most = (select max(price) from line); select getvariable('most')", [["240.000"]]],
    ["create table t as select sku from line; select count(distinct sku) from t", [[2]]],
    ["show tables", [["line"], ["sale"]]],
  ])("%s", async (query, expected) => {
    expect(await values(query, { mapping })).toEqual(expected);
  });

  test("variants fill one table, and a column that one of them lacks is null", async () => {
    const variants = { a: { rows: "a", columns: { n: "@n", s: "@s" } }, b: { rows: "b", columns: { n: "." } } };
    const options = { mapping: { name: "t", columns: { s: {}, n: { type: "decimal" } }, variants } };
    const xml = '<r><a n="1.5" s="x"/><b>2.25</b></r>';
    expect(await values("select count(*), sum(n) from t", options, xml)).toEqual([[2, "3.75"]]);
    expect(await values("select count(*) from t", options, xml)).toEqual([[2]]);
    expect(await values("select s from t", options, xml)).toEqual([["x"], [null]]);
    expect((await failure("select nn from t", options, xml)).hint).toBe("the nearest is t.n (a/@n)");
  });

  test("a column that is read fails at its line, and so does any under strict", async () => {
    expect(await failure("select bad from line", { mapping })).toMatchObject({ name: "XmlError", line: 1 });
    expect((await failure("select who from sale", { mapping, strict: true })).name).toBe("XmlError");
  });

  test.each([
    "create view v as from line; select max(unit_price) from v",
    "create macro most() as (select max(unit_price) from line); select most()",
    "select max(unit_price) from query_table('line')",
    "select max(b) from (pivot line on sku using sum(unit_price))",
    "select max(l.unit_price) from (select l from line l)",
  ])("%s finds its column", async (query) => {
    expect(await values(query)).toEqual([["240.000"]]);
  });

  test("a name that the query puts together is an error, and no null", async () => {
    const query = "set variable t = 'li' || 'ne'; select count(*) from query_table(getvariable('t'))";
    expect((await failure(query)).message).toContain("could not tell that the query reads");
  });
});

describe("several inputs", () => {
  const from = { a: Buffer.from('<r><i p="1"/><i p="2"/></r>'), b: [Buffer.from('<r><i p="1.5" q="x"/></r>')] };

  test("have the same columns", async () => {
    expect(await values("from a.i union all from b.i", { from, onWarning() {} }, null)).toEqual([
      ["1.0", null],
      ["2.0", null],
      ["1.5", "x"],
    ]);
    expect(await values("show tables", { from }, null)).toEqual([["a.i"], ["b.i"]]);
  });

  test("of which one is an error page give no difference", async () => {
    const options = { from: { ...from, b: Buffer.from("<error>later</error>") } };
    expect((await failure("from a.i except from b.i", options, null)).code).toBe("no-records");
  });
});

test("a variable is text, for the query and for paths", async () => {
  const options = { rows: "line[@sku = $sku]", columns: ["t=$text"], vars: { sku: "b", text: "'; --", n: "1" } };
  expect(await values("select t, $text, $n from line", options)).toEqual([["'; --", "'; --", "1"]]);
  expect((await failure("select $nmae", { vars: { name: "" } })).hint).toBe("did you mean $name?");
  expect((await failure("select 1", { vars: { name: "" } })).message).toContain("nothing uses the variable $name");
});

test("the variable now sets the clock of paths", async () => {
  const options = { rows: "shop", columns: ["today=current-date()"], vars: { now: "2020-01-02T03:04:05Z" } };
  expect(await values("from shop", options)).toEqual([["2020-01-02Z"]]);
});

test("names are one only if they differ in the case of ASCII letters", async () => {
  expect(await values('select "É", "é" from shop', { rows: "shop", columns: ["É=1", "é=2"] })).toEqual([["1", "2"]]);
  expect((await failure("from shop", { rows: "shop", columns: ["E=1", "e=2"] })).message).toContain("ignores case");
  const from = { mon: Buffer.from(SHOP), MON: Buffer.from(SHOP) };
  expect((await failure("select 1", { from })).message).toContain('cannot name an input "MON"');
});

test("a path that never matches is a warning", async () => {
  const warnings = [];
  await ask('from "order"', { rows: "order", columns: ["woh"], onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual(["the column woh (woh) never matched; the nearest path is who"]);
});

test.each([
  ["select 'é',\n  UnitPrize from line", 2, 3, "the nearest is line.unit_price (/shop/order/line/UnitPrice)"],
  ["select l.who from line l", 1, 8, "order.who (/shop/order/who)"],
  ["from lines", 1, 6, "the nearest is line (/shop/order/line)"],
  ["select sum(sku) from line", 1, 8, "a column is text unless"],
  ["from xyz", 1, 6, "the tables are order, line"],
  ["select 'é' from order", 1, 17, 'double quotes: "order"'],
  ["select order.id from order join line on order.id = order_id order by 1", 1, 13, 'double quotes: "order"'],
])("the mistake in %j has a place and a hint", async (query, line, column, hint) => {
  expect(await failure(query)).toMatchObject({
    name: "MappingError",
    line,
    column,
    hint: expect.stringContaining(hint),
  });
});

test("a slip of syntax is told before the input is read, with no false hint", async () => {
  expect(await failure("select * from line order sku", {}, "<")).toMatchObject({ code: "bad-sql", hint: undefined });
});

test("an error late in a long answer is thrown", async () => {
  const query = "select if(range = 250000, error('late'), repeat('x', 500)) from range(250001)";
  const drain = async () => {
    for await (const _ of sql(query, Buffer.from(SHOP), { jobs: 1 }));
  };
  await expect(drain()).rejects.toThrow("late");
});

test("DuckDB fetches nothing", async () => {
  const { origin, requests } = await serve(whole("a\n1\n"));
  for (const query of [
    `install httpfs from '${origin}'`,
    `set custom_extension_repository = '${origin}'; select 1`,
    "set autoinstall_known_extensions = true; select 1",
    `from '${origin}/a.csv'`,
  ])
    expect((await failure(query)).name).toMatch(/UsageError|MappingError/);
  expect(requests).toEqual([]);
  expect(await values("set TimeZone = 'Asia/Tokyo'; select hour(timestamptz '2024-01-01 00:00:00Z')")).toEqual([[9]]);
});
