import Ajv from "ajv";
import { describe, expect, test } from "vitest";
import { draftOf, mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { jsonSchemaOf, modelOf, typescriptOf } from "../../../../src/core/discover/draft/record-types.ts";
import { mergedRecord } from "../../../../src/core/discover/profile/records.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";

const surveyOf = (records, rows = "/r/*") => survey(nodeHost, [Buffer.from(`<r>${records}</r>`)], { rows });
const drafted = async (records) => mappingOf(draftOf(await surveyOf(records)));

async function modelFor(records, maxExamples = 0) {
  return modelOf(mergedRecord((await surveyOf(records)).records), undefined, { maxExamples, exampleLength: 40 });
}

describe("a draft", () => {
  test.each([
    ["<unitPrice/><Size><Width/></Size>", "unit_price width"],
    ["<from><city/></from><to><city/></to><city/>", "from_city to_city city"],
    ['<price currency=""/><maker><name/></maker>', "price_currency maker_name"],
    ["<g:price/><price/>", "g_price price"],
    ["<a-b/><a.b/><aB/>", "a_b a_b_2 a_b_3"],
    ["<tags><tag/><tag/></tags>", "tags"],
    ["<box><xmin/></box><_1/><商品/>", "box_xmin n1 商品"],
  ])("names the columns of %s", async (inner, names) => {
    expect(Object.keys((await drafted(`<i>${inner}</i>`)).columns).join(" ")).toBe(names);
  });

  test("leaves a name to a column rather than to a child table", async () => {
    const { columns, tables } = await drafted('<i><link>x</link><atom:link rel="a"/><atom:link rel="b"/></i>');
    expect([Object.keys(columns), Object.keys(tables)]).toEqual([["link"], ["atom_link"]]);
  });

  test("keeps mixed and recursive branches as markup, and tells records of several names apart", async () => {
    expect((await drafted("<a><p>x <b>y</b></p><a><c/></a></a><b><n>0.1234567891</n></b>")).columns).toEqual({
      element: { path: "name()" },
      p: { path: "p", type: "xml" },
      a: { path: "a", type: "xml" },
      n: { path: "n", type: "decimal", scale: 10 },
    });
  });

  test("offers what comes before the records, from the row where an ancestor repeats", async () => {
    const group = '<g n="1"><title>t</title><i/><i/><total>2</total></g>';
    const offers = async (xml) => draftOf(await surveyOf(xml, "i")).offers.map(({ mapping }) => mapping.path);
    expect(await offers(group)).toEqual(["/r/g/@n", "/r/g/title"]);
    expect(await offers(group + group)).toEqual(["../@n", "../title"]);
  });
});

describe("TypeScript", () => {
  test("has recursive types", async () => {
    expect(typescriptOf(await modelFor('<n id="1"><n id="2"><n id="3"/><n id="4"/></n><n id="5"/></n>'))).toBe(
      'export interface N {\n  "@id": string;\n  n?: N[];\n}\n',
    );
  });

  test("has a name for each of the types that would clash", async () => {
    const { types } = await modelFor('<i><a><x k=""/></a><b><x j=""/></b><date k=""/><_1 k=""/></i>');
    expect(types.map(({ name }) => name)).toEqual(["I", "A", "B", "IDate", "Element1", "AX", "BX"]);
  });

  test("keeps an example in its comment", async () => {
    const types = typescriptOf(await modelFor("<i><a>*/ x\ny\u2028</a></i>", 1));
    expect(types).toBe('export interface I {\n  /** "*\\/ x\\ny\\u2028" */\n  a: string;\n}\n');
  });
});

test("the schema refuses what convert would not write", async () => {
  const validate = new Ajv().compile(jsonSchemaOf(await modelFor('<i k="1"><t/><t/></i><i k="2"><constructor/></i>')));
  expect(validate({ "@k": "", t: ["a"] })).toBe(true);
  for (const wrong of [{}, { "@k": 1 }, { "@k": "", t: "a" }, { "@k": "", u: "" }, { "@k": "", constructor: [] }]) {
    expect(validate(wrong)).toBe(false);
  }
});
