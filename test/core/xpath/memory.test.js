import fc from "fast-check";
import { XmlDocument } from "libxml2-wasm";
import { describe, expect, it } from "vitest";
import { compileXPath } from "../../../src/core/xpath/compile.ts";
import { parseXPath } from "../../../src/core/xpath/parse.ts";
import { atomsOf, textOfAtom } from "../../../src/core/xpath/value.ts";
import { parse } from "../../../src/index.ts";
import { MemoryCursor } from "./memory-cursor.js";

const FROM_EACH_ROW = [
  "/r/rate[@id = current()/@ref]",
  "//rate[current()/@ref = @id][1]",
  "/r/rate[@id = current()/@ref][last()]",
  "/r/rate[@id = current()/@ref + 1]",
  "/r/rate[number(@id) = current()/@ref]",
  "/r/rate[@on = 'y' and @id = current()/@ref]",
  "/r/rate[@on = current()/@on][concat(@id, '') = current()/@ref]",
  "/r/rate[@id = current()/@ref and . >= current()/.]",
  "/r/rate[@id = $ref]",
  "boolean(../rate[@id = current()/@ref])",
  "id(@ref)",
  "preceding-sibling::h[1]",
  "following-sibling::missing[1]",
  "count(preceding-sibling::i)",
  "../h",
  "../missing = 'x'",
  "count(../i)",
  "sum(../i/@ref)",
  "count(ancestor::*/i)",
  "count(../i | ../rate)",
  "(../i)[last()]",
  ". = ../rate/@id",
  "@ref + 0 = ../rate/@id",
  "../rate/@id > @ref",
];

const rowsOf = (cursor) => compileXPath(parseXPath("//i"))({ cursor, current: 0 }, 0, 1, 1);

/** The answer for each row. The plain way compiles anew for each, so nothing is remembered and no index is built. */
function answers(xpath, cursor, { isPlain = false, careful = false } = {}) {
  const expression = parseXPath(xpath, ["ref"]);
  const shared = compileXPath(expression, { careful });
  const variables = { get: () => cursor.value(cursor.firstAttribute(scope.current)) };
  const scope = { cursor, current: 0, variables, settled: { end: Number.POSITIVE_INFINITY } };
  return rowsOf(cursor).map((row) => {
    scope.current = row;
    try {
      const value = (isPlain ? compileXPath(expression, { careful }) : shared)(scope, row, 1, 1);
      return Array.isArray(value) ? value : atomsOf(value, cursor).map(textOfAtom);
    } catch (error) {
      if (error.code === undefined) throw error;
      return error.message;
    }
  });
}

const anyKey = fc.constantFrom("1", "1.0", "01", "2", "3", "-0", "0", "x", "");
const anyItem = fc
  .tuple(fc.constantFrom("rate", "rate", "i", "i", "h", "g"), anyKey, anyKey, fc.constantFrom("y", "n"))
  .map(([name, key, text, on]) => {
    if (name === "g") return `<g><h>${text}</h><i ref="${key}"/><i ref="${text}">${key}</i></g> `;
    return `<${name} ${name === "i" ? "ref" : "id"}="${key}" on="${on}">${text}</${name}>`;
  });
const anyList = fc.array(anyItem, { minLength: 30, maxLength: 50 }).map((items) => `<r>${items.join("")}</r>`);

it("remembers only what the plain way finds, faults included", () => {
  const others = [
    "/r/rate[@id = (current()/@ref = 1)]",
    "/r/rate[@* = current()/@*]",
    "/r/rate[string(@*) = current()/@ref]",
    "../i[. != current()]",
    "following-sibling::*[1]",
    "preceding-sibling::i[@ref = current()/@ref][1]",
  ];
  const agrees = (xml, careful) => {
    const cursor = new MemoryCursor(xml);
    for (const xpath of [...FROM_EACH_ROW, ...others]) {
      expect(answers(xpath, cursor, { careful }), xpath).toEqual(answers(xpath, cursor, { careful, isPlain: true }));
    }
  };
  fc.assert(fc.property(anyList, fc.boolean(), agrees), { seed: 13, numRuns: 25 });
});

it("finds the first match of a join under each parent", () => {
  const xml = '<r><x k="1">a</x><g><x k="2">b</x><x k="1">c</x><x k="1">d</x></g><x k="1">e</x></r>';
  expect(parse(xml).query("//x[@k = $k][1]/text()", { variables: { k: "1" } })).toEqual(["a", "c"]);
});

it("counts earlier siblings as libxml2 does", () => {
  const agrees = (xml) => {
    const xpath = "count(preceding-sibling::node()[. != '1'])";
    const document = XmlDocument.fromString(xml);
    const theirs = document.find("//i").map((row) => [String(row.eval(xpath))]);
    document.dispose();
    expect(answers(xpath, new MemoryCursor(xml))).toEqual(theirs);
  };
  fc.assert(fc.property(anyList, agrees), { seed: 13, numRuns: 10 });
});

describe("four times the rows take about four times the work", () => {
  function work(size, ask) {
    const each = (make) => Array.from({ length: size }, (_, k) => make(k)).join("");
    const rates = each((k) => `<rate id="${k}" on="y">1</rate>`);
    const cursor = new MemoryCursor(`<r><h>A</h>${rates}${each((k) => `<i ref="${k}" on="y">${k}</i>`)}</r>`);
    let calls = 0;
    for (const method of ["kind", "name", "value", "parent"]) {
      const plain = cursor[method];
      cursor[method] = (node) => {
        calls++;
        return plain(node);
      };
    }
    ask(cursor);
    return calls;
  }
  const growth = (ask) => work(200, ask) / work(50, ask);

  it.each(FROM_EACH_ROW)("%s", (xpath) => {
    expect(growth((cursor) => answers(xpath, cursor))).toBeLessThan(5);
  });

  it.each(["//i[. = ../rate/@id]", "//i[count(../i) > 1]", "//i[@ref > avg(../i)]", "//i/string(../i[last()])"])(
    "%s, in one evaluation",
    (xpath) => {
      expect(growth((cursor) => compileXPath(parseXPath(xpath))({ cursor, current: 0 }, 0, 1, 1))).toBeLessThan(5);
    },
  );
});

it("carries nothing over from one tree to the next", () => {
  const ask = (xml) => parse(xml).query("i[. = concat('a', '') or . = ../x][count(../i) = 2]/@n");
  expect(ask("<r><i n='1'>a</i><i n='2'>b</i><x>b</x></r>")).toEqual(["1", "2"]);
  expect(ask("<r><i n='3'>b</i><i n='4'>a</i><x>c</x></r>")).toEqual(["4"]);
});
