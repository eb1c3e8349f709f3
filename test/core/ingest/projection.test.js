import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../src/index.ts";
import { anyBuffers, awkwardDocument } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const pick = fc.constantFrom;
const TYPES = ["int", "bigint", "decimal", "float", "bool", "date", "datetime", "timestamp"];
const DEFAULTS = { date: "2024-02-29", datetime: "2024-02-29T10:00:00Z", timestamp: "2024-02-29" };
const encodings = pick("json", "json", "values", "csv", "tsv", "postgres");

const column = fc
  .record(
    {
      path: pick(".", "v", "v", "p:v", "*:v", "*", "@a", "@*", "v/@b", ".//v", ".//@a", "v|w", "i/v", "../@a", "v[1]"),
      many: pick("first", "last", "list", "list", "error"),
      type: pick("string", "string", ...TYPES),
      trim: fc.boolean(),
      nulls: pick(["N/A"], ["", "x"]),
      required: pick(false, false, true),
      default: fc.constant(true),
    },
    { requiredKeys: ["path", "many"] },
  )
  .map((options) => ("default" in options ? { ...options, default: DEFAULTS[options.type] ?? "1" } : options))
  .map((options) => (TYPES.includes(options.type) ? { ...options, lenient: true } : options));
const columns = fc.dictionary(pick("a", 'b"', "é"), column, { minKeys: 1, noNullPrototype: true });
const child = (tables) => fc.record({ rows: pick("v", "*", "*/*", "*[@a]", ".//w"), columns, ...tables });
const mapping = fc.record(
  { rows: pick("i", "/r/*", "v|w"), columns, tables: fc.record({ c: child({ tables: fc.record({ d: child() }) }) }) },
  { requiredKeys: ["rows", "columns"] },
);

/** Some of its start tags say `xsi:nil`. */
const withNils = fc
  .tuple(awkwardDocument, fc.array(pick("", "", "true", "1", "false"), { minLength: 1, maxLength: 5 }))
  .map(([xml, nils]) => {
    let count = 0;
    return xml.replace(/<[ivw](?=[\s/>])/g, (tag) => {
      const nil = nils[count++ % nils.length];
      return nil === "" ? tag : `${tag} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="${nil}"`;
    });
  });

/** A hint goes by one sample row, which need not be the same one. */
function withoutHints({ outputs, report }) {
  return { outputs, report: { ...report, warnings: report.warnings.map((warning) => warning.split(";")[0]) } };
}

test("the projection and the evaluator give the same rows, for any buffers", async () => {
  const property = fc.asyncProperty(withNils, mapping, encodings, anyBuffers, async (xml, given, encoding, sizes) => {
    const table = JSON.parse(JSON.stringify(given));
    const general = await project(table, xml, { encoding, avoidsFastPaths: true, setsAside: true });
    const projected = await withTuning(sizes, () => project(table, xml, { encoding, setsAside: true }));
    expect(withoutHints(projected)).toEqual(withoutHints(general));
    if (encoding !== "json") return;
    expect(
      rowsIn(general.outputs[0])
        .map((row) => `${JSON.stringify(row)}\n`)
        .join(""),
    ).toBe(general.outputs[0]);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test("a program gets the objects that NDJSON has", async () => {
  const extras = fc.subarray([
    ['"__proto__"', { path: "concat(., 'a text that is too long to copy')" }],
    ['"7"', { path: "count(*) div 4", type: "float" }],
    ['"flags"', { path: "*", many: "map", key: "concat('k', position())", value: "boolean(*)", type: "bool" }],
  ]);
  const property = fc.asyncProperty(withNils, mapping, extras, fc.boolean(), async (xml, given, added, hasOne) => {
    const written = added.map(([name, options]) => `${name}:${JSON.stringify(options)},`).join("");
    const table = JSON.parse(JSON.stringify(given).replace('"columns":{', `$&${written}`));
    if (hasOne) table.tables = { one: { rows: "v[1]", one: true, columns: { n: "name()" } }, ...table.tables };
    const { outputs } = await project(table, xml, { setsAside: true });
    const rows = compile(table, { allowEmpty: true }).rows(xml, { onReject() {}, onWarning() {} });
    expect(rows).toStrictEqual(rowsIn(outputs[0]));
    expect(JSON.stringify(rows)).toBe(JSON.stringify(rowsIn(outputs[0])));
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});

test("plain records give the same rows, positions and errors as listed matches", async () => {
  const documents = fc.array(awkwardDocument, { minLength: 1, maxLength: 3 }).map((list) => list.join(""));
  const choices = fc.record({ setsAside: fc.boolean(), unread: pick("overlook", "count", "refuse") });
  const value = pick({ path: "." }, { path: "v", many: "first", type: "int" }, { path: "../@a" });
  const token = pick("i", "v|w", "r", "i/*");
  const property = fc.asyncProperty(
    documents,
    token,
    value,
    choices,
    anyBuffers,
    async (xml, rows, v, options, sizes) => {
      const table = { rows, columns: { place: "position()", v } };
      const [plain, listed] = await withTuning(sizes, async () => [
        await project(table, xml, options),
        await project(table, xml, { ...options, avoidsFastPaths: true }),
      ]);
      expect(plain).toEqual(listed);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test("the kernel reads each spelling of a type as the host does", async () => {
  const digits = fc.stringMatching(/^[-+]?(0{0,7}|[0-9]{1,19})(\.0{0,7}[0-9]{0,12})?$/);
  const instant = fc.stringMatching(
    /^(0000|0099|1900|2024)-(0[0-2]|1[23])-(00|2[89]|3[012])(T(00|23|24):(59|60):(00|60)(\.[01]{0,8})?Z?)?$/,
  );
  const texts = fc.array(fc.oneof(digits, digits, instant, pick("true", "TRUE", "no", "1", "0", "1e3")), {
    minLength: 20,
    maxLength: 40,
  });
  const capacities = pick({}, { decimal: { digits: 38, places: 9 }, fractionDigits: 6 });
  const property = fc.asyncProperty(
    texts,
    pick(...TYPES),
    pick(undefined, 0, 2, 25),
    capacities,
    async (values, type, scale, capacity) => {
      const xml = `<r>${values.map((text) => `<i>${text}</i>`).join("")}</r>`;
      const table = {
        rows: "i",
        columns: { v: { path: ".", type, ...(type === "decimal" && scale !== undefined && { scale }) } },
      };
      const options = { capacity, setsAside: true };
      expect(await project(table, xml, options)).toEqual(
        await project(table, xml, { ...options, avoidsFastPaths: true }),
      );
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 200 });
});
