import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compile, infer, parse, query, rows } from "../../src/core/index.ts";
import { folderWith, xmlx } from "../support/cli.js";
import { all, withTuning } from "../support/tuning.js";

const FEED = `<r xmlns="urn:r" xmlns:a="urn:a" xmlns:b="urn:b">
<i a:id="1"><a:sum><b:due>5</b:due></a:sum><t>x</t><a:t>y</a:t></i>
<i a:id="2" xmlns:id="urn:id"><a:sum><b:due>50</b:due></a:sum><t>z</t><a:t>w</a:t><big>yes</big></i>
<j><a:sum><b:due>7</b:due></a:sum></j><j><a:sum><b:due>70</b:due></a:sum></j></r>`;
const MAPPING = { rows: "i[sum/due > 9]", columns: { id: "@id", due: "sum/due" } };
const printed = (args, files) => {
  const { stdout, stderr } = xmlx(args, { input: FEED, files });
  return stdout || stderr;
};

describe("names without a prefix match in any namespace", () => {
  test("in a program", async () => {
    const [input, localNames, found] = [Buffer.from(FEED), true, [{ id: "2", due: "50" }]];
    expect(await all(rows(MAPPING, input, { localNames, strict: false }))).toEqual(found);
    expect(compile(MAPPING, { localNames }).rows(FEED)).toEqual(found);
    expect(compile({ ...MAPPING, namespaces: "ignore" }).rows(FEED)).toEqual(found);
    expect(await all(query("sum(//sum/due)", input, { localNames }))).toEqual([132]);
    expect([true, false].map((localNames) => parse(FEED).query("count(i/@id)", { localNames }))).toEqual([2, 0]);
    expect((await infer(input, { rows: MAPPING.rows, localNames })).rows).toBe("i[*:sum/*:due > 9]");
  });

  test("in lookups and child tables, and beside prefixes", () => {
    const lookups = { due: { rows: "i", key: "@id", value: "sum/due" } };
    const tables = { sums: { rows: "sum", columns: { due: "due" } } };
    const mapping = {
      rows: "i[1]",
      namespaces: "ignore",
      lookups,
      tables,
      columns: { t: "a:t", next: "lookup('due', '2')" },
    };
    expect(compile(mapping).rows(FEED)).toEqual([{ t: "y", next: "50", sums: [{ due: "5" }] }]);
  });

  test.each(["@id", "t", "concat(@id, '')"])("and two matches of %s are no guess", (path) => {
    const mapping = compile({ rows: "i", namespaces: "ignore", columns: { v: path } });
    expect(() => mapping.rows('<i id="1" a:id="2"><t>1</t><a:t>2</a:t></i>')).toThrow(
      expect.objectContaining({ code: "several-matches" }),
    );
  });

  test("in ingest, query and chunk", () => {
    expect(printed(["ingest", "m.json", "--local-names", "--to", "csv"], { "m.json": MAPPING })).toBe("id,due\n2,50\n");
    expect(printed(["query", "@id", "--rows", MAPPING.rows, "--local-names"])).toBe("2\n");
    const folder = folderWith();
    xmlx(["chunk", MAPPING.rows, "--out", "parts/", "--local-names"], { input: FEED, folder });
    expect(readFileSync(join(folder, "parts/part-00000.xml"), "utf8").match(/a:id="\d"/g)).toEqual(['a:id="2"']);
  });

  test("in edit", () => {
    const edited = (input) => xmlx(["edit", "set //i/@id := 9; delete //t", "--local-names"], { input });
    expect(edited('<r><i a:id="1"><a:t/></i><i/></r>').stdout).toBe('<r><i a:id="9"></i><i id="9"/></r>');
    expect(edited('<r><i id="1" a:id="1"><t/></i></r>').stdout).toBe('<r><i id="9" a:id="9"></i></r>');
  });

  test("in select and sql, with columns or a draft", () => {
    const flags = ["--local-names", "--to", "csv"];
    expect(printed(["select", MAPPING.rows, "-c", "@id", "-c", "sum/due", ...flags])).toBe("id,due\n2,50\n");
    expect(printed(["select", MAPPING.rows, ...flags])).toMatch(/\n2,50,z,w,yes\n$/);
    expect(printed(["sql", "from i", "--rows", MAPPING.rows, "-c", "sum/due", ...flags])).toBe("due\n50\n");
    const drafted = ["sql", "select big from i", "--rows", "i[sum/due > $least]", "--var", "least=9"];
    expect(printed([...drafted, ...flags])).toBe("big\nyes\n");
  });

  test("in convert, whose drafted columns still tell namesakes apart", () => {
    expect(printed(["convert", "--rows", MAPPING.rows, "--local-names", "--to", "csv"])).toMatch(/\n2,50,z,w,yes\n$/);
    expect(
      printed(["convert", "--rows", "i[1]", "--split", "./t", "--local-names", "--shape", "map"]).match(/"[xy]"/g),
    ).toEqual(['"x"', '"y"']);
  });
});

describe("predicates in --rows", () => {
  const SHELVES = `<r>${[1, 2, 3].map((s) => `<s n="${s}"><h>${s}</h>${[1, 2, 3].map((i) => `<i>${s}${i}</i><x>-</x>`).join("")}</s>`).join("")}</r>`;

  test.each([
    "i[. > 22]",
    "i[2]",
    "s[2]/i",
    "s[@n > 1]/i[position() < 3][. != 21]",
    "s[h = 3]/i",
    "i[../h = 1]",
    "i[1] | x[3]",
    "/r[1]/s[3]//*[2]",
    "i[. = $v]",
  ])("query takes %s as XPath does, however the input is cut", async (token) => {
    const xpath = token.replace(/(^|\| )(?!\/)/g, "$1//");
    const expected = parse(SHELVES).query(xpath, { as: "strings", variables: { v: "12" } });
    const found = () => all(query("string(.)", Buffer.from(SHELVES), { rows: token, vars: { v: "12" } }));
    expect(expected).not.toEqual([]);
    expect([await found(), await withTuning({}, found)]).toEqual([expected, expected]);
  });

  test("a position among elements at the top counts across their documents", async () => {
    const found = () => all(query("string(.)", Buffer.from("<i>a</i><i>b</i><i>c</i>"), { rows: "i[2]" }));
    expect([await found(), await withTuning({}, found)]).toEqual([["b"], ["b"]]);
  });

  test.each([
    ["position()", "i[x]"],
    [".", "i[x][2]"],
    [".", "i[last()]"],
  ])("query refuses %s of %s", async (xpath, token) => {
    await expect(all(query(xpath, Buffer.from(SHELVES), { rows: token }))).rejects.toThrow(/is not known/);
  });

  test("a profile is of the records that pass, however the input is cut", async () => {
    const counts = async () =>
      (await infer(Buffer.from(SHELVES), { rows: "i[../h > 1][. != 33]" })).paths.map(
        ({ path, count }) => `${path} ${count}`,
      );
    for (const found of [await counts(), await withTuning({}, counts)]) expect(found).toContain("/r/s/i 5");
  });

  test("convert, infer and inspect see only those", () => {
    expect(printed(["convert", "--rows", "i[not(big)]"])).toBe(
      '{"@a:id":"1","a:sum":{"b:due":"5"},"t":"x","a:t":"y"}\n',
    );
    expect(printed(["infer", "--rows", "i[not(big)]"])).toMatch(/rows: "?i\[not\(big\)\]/);
    expect(printed(["inspect", "--rows", "i[big]"])).toContain("1 record at /r/i");
    expect(printed(["infer", "--rows", "i[big]", "--program"])).toContain('query(".", input, {"rows":"i[big]"})');
  });

  test.each(["i[big] | j[a:sum > 9]", "r/*[a:sum > 9]"])("--all keeps %s for each kind of record", (token) => {
    const folder = folderWith();
    xmlx(["convert", "--all", "--rows", token, "--to", "csv", "--out", "out/"], { input: FEED, folder });
    const lines = (name) =>
      readFileSync(join(folder, "out", name), "utf8")
        .trim()
        .split("\n")
        .slice(1);
    expect([lines("i.csv"), lines("j.csv")]).toEqual([
      [expect.stringContaining("50")],
      [expect.stringContaining("70")],
    ]);
  });

  test("where none passes, convert gives an empty table, or says so as inspect does", () => {
    expect(printed(["convert", "--rows", "j[false()]", "--to", "csv"])).toMatch(/^\w*due\n$/);
    for (const command of ["inspect", "convert"])
      expect(printed([command, "--rows", "j[false()]"])).toContain("of 2 records, none passes j[false()]");
  });

  test("a predicate that looks ahead of its record is an error, not a guess", () => {
    for (const shape of ["object", "node"])
      expect(xmlx(["convert", "--rows", "i[../j]", "--shape", shape], { input: FEED }).stderr).toMatch(/after|reach/);
  });
});
