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

const NAMES = ["a", "a", "b", "p:a"];
const TEXTS = ["x", "x", "y", "", " x", "1", "2", "2.0", "-3.5", "007", "1e1", "2024-03-01", "2024-03-01T00:00:00Z"];
const text = pick(...TEXTS, "2024-02-29T23:59:59", "2024-03-01T01:00:00+02:00", "1.", "0.10000000000000000001");
const { element } = fc.letrec((tie) => ({
  element: fc
    .tuple(pick(...NAMES), fc.dictionary(pick("k", "n"), text, { noNullPrototype: true }), tie("content"))
    .map(([name, attributes, content]) => {
      const written = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`);
      return `<${name}${written.join("")}>${content}</${name}>`;
    }),
  content: fc.oneof(
    { maxDepth: 3, depthSize: "max" },
    text,
    pick("x<!---->y", "<![CDATA[x]]>", "<![CDATA[]]>", "&#120;", "1<![CDATA[2]]>"),
    ...new Array(2).fill(fc.array(tie("element"), { maxLength: 4 }).map((list) => list.join(" "))),
  ),
}));
const listsOfValues = fc
  .array(fc.tuple(text, fc.array(element, { minLength: 2, maxLength: 6 })), { minLength: 2, maxLength: 5 })
  .map((records) => records.map(([k, list]) => `<i k="${k}" xmlns:q="x">${list.join("")}</i>`).join("\n"))
  .map((records) => `<r xmlns:p="urn:p" n="1">${records}</r>`);
const literal = pick("'x'", "'x'", "''", "2", "0.1", "-1", "'2'", "'2024-03-01'", "('x', 'y')", "(1, 'x')");
const operator = pick("=", "=", "=", "!=", "<", "<=", ">", ">=");
const operand = pick("@k", "@k", "@*", ".", "a", "b", "*/@n", "a[1]", "*[@k][last()]", ".//a", "text()", "../@k");
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.tuple(operand, operator, literal).map((parts) => parts.join(" ")),
    fc.tuple(literal, operator, operand).map((parts) => parts.join(" ")),
    operand,
    operand.map((path) => `empty(${path})`),
    tie("condition").map((part) => `not(${part})`),
    fc.tuple(tie("condition"), pick("and", "or"), tie("condition")).map((parts) => `(${parts.join(" ")})`),
  ),
}));
const place = pick("1", "2", "0", "1.5", "last()", "last() - 1", "position() < 3", "2 <= position()");
const predicates = fc
  .array(fc.oneof(condition, place, pick("position() != last()", "position() = 1 or @n")), { maxLength: 2 })
  .map((list) => list.map((predicate) => `[${predicate}]`).join(""));
const stepsOf = (name) =>
  fc
    .array(fc.tuple(name, predicates), { minLength: 1, maxLength: 2 })
    .map((list) => list.map((step) => step.join("")).join("/"));
const pickedColumn = fc
  .record(
    {
      path: fc.oneof(
        ...new Array(4).fill(
          fc
            .tuple(
              stepsOf(pick(...NAMES, "*", "*", ".//a", "descendant::*")),
              pick("", "", "/@k", "/text()", "//@*[1]"),
            )
            .map((parts) => parts.join("")),
        ),
        pick("position()", "../@k", "../../@n", ".[@k = 'x']", "@k"),
      ),
      many: pick("list", "list", "first", "last", "first", "error"),
      recoding: pick(
        { values: { x: "one", 1: "", y: null } },
        { values: { x: "one", "": "none" }, otherValues: "keep" },
        { values: { x: null, y: " 2" }, otherValues: "keep" },
        { values: { x: 1.5, y: null, 1: "2" }, otherValues: "keep", type: "decimal", scale: 2, lenient: true },
        { values: { x: true, "": false }, type: "bool", lenient: true },
      ),
    },
    { requiredKeys: ["path", "many"] },
  )
  .map(({ recoding, ...options }) => ({ ...options, ...recoding }));

test("the kernel and the evaluator agree on predicates, positions and values", async () => {
  const own = fc.record({ c: pickedColumn });
  const table = fc.record(
    {
      rows: fc.oneof(
        pick("i"),
        condition.map((test) => `i[${test}]`),
        condition.map((test) => `/r/i[@k][${test}]`),
      ),
      columns: fc.record({ c: pickedColumn, shop: pick("/r/@n", "position()") }, { requiredKeys: ["c"] }),
      tables: fc.record({ t: fc.record({ rows: stepsOf(pick("a", "*")), columns: own }) }),
    },
    { requiredKeys: ["rows", "columns"] },
  );
  const choices = fc.record({
    setsAside: pick(true, true, false),
    encoding: encodings,
    unread: pick("overlook", "count"),
  });
  const property = fc.asyncProperty(listsOfValues, table, choices, anyBuffers, async (xml, given, options, sizes) => {
    const mapping = JSON.parse(JSON.stringify(given));
    const run = (avoidsFastPaths) =>
      withTuning(sizes, () => project(mapping, xml, { ...options, avoidsFastPaths })).then(
        (result) => (result.error ? result : withoutHints(result)),
        (error) => (error.name === "MappingError" ? fc.pre(false) : Promise.reject(error)),
      );
    expect(await run(false)).toEqual(await run(true));
  });
  await fc.assert(property, { seed: 6, numRuns: 300 });
});

test("columns that pick by the same key get what each would alone", async () => {
  const keyed = fc
    .tuple(
      pick("a", "*", "*/a"),
      pick("@k", "@*", "b", ".", "text()"),
      fc.uniqueArray(fc.tuple(pick("x", "y", "", "1", "xy"), pick("", "[1]", "[last()]/@n", "/a")), { minLength: 3 }),
    )
    .map(([path, by, picks]) => picks.map(([key, rest]) => `${path}[${by} = '${key}']${rest}`));
  const property = fc.asyncProperty(listsOfValues, keyed, async (xml, paths) => {
    const columns = Object.fromEntries(paths.map((path, i) => [`c${i}`, { path, many: "list" }]));
    const table = { rows: "i", columns: { ...columns, count: `count(${paths[0]})` } };
    expect(await project(table, xml)).toEqual(await project(table, xml, { avoidsFastPaths: true }));
  });
  await fc.assert(property, { seed: 8, numRuns: 150 });
});

test("plain records give the same rows, positions and errors as listed matches", async () => {
  const documents = fc.array(awkwardDocument, { minLength: 1, maxLength: 3 }).map((list) => list.join(""));
  const choices = fc.record({ setsAside: fc.boolean(), unread: pick("overlook", "count", "refuse") });
  const value = pick(
    { path: "." },
    { path: "v", many: "first", type: "int" },
    { path: "../@a" },
    { path: "../w", many: "last" },
    { path: "/r/v[1]" },
  );
  const token = pick("i", "v|w", "r", "i/*", "i[@a]", "i[name(*[1]) = 'v']");
  const property = fc.asyncProperty(
    documents,
    token,
    value,
    choices,
    anyBuffers,
    async (xml, rows, v, options, sizes) => {
      const table = { rows, columns: { place: rows.includes("[") ? "name()" : "position()", v } };
      const [plain, listed] = await withTuning(sizes, async () => [
        await project(table, xml, options),
        await project(table, xml, { ...options, avoidsFastPaths: true }),
      ]);
      expect(plain).toEqual(listed);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test("so do the records of several tables", async () => {
  const records = pick("<a k='1'>1</a>", "<a>2</a>", "<a>3</a>\n", "<b>4</b>", "<b k='2'><c>x</c></b>", "<h>5</h>");
  const list = fc.array(records, { maxLength: 12 }).map((each) => each.join(""));
  const documents = fc
    .array(
      fc.oneof(
        list,
        list,
        list.map((each) => `<s>${each}</s>`),
      ),
      { maxLength: 4 },
    )
    .map((parts) => `<r k="0"><h>0</h>${parts.join("")}</r>`);
  const table = fc.record({
    rows: pick("a", "/r/a", "b", "b", "c", "/r/a[1]", "a[2]", "/r/*[position() < 3]", "b[@k]", "s/a", "a[. > 1]"),
    columns: fc.record({ v: pick(".", "position()", "../@k", "/r/h[1]", "../h", { path: ".", type: "int" }) }),
  });
  const choices = fc.record({ setsAside: fc.boolean(), unread: pick("overlook", "count"), encoding: pick("csv") });
  const tables = fc.record({ one: table, two: table, three: table }, { requiredKeys: ["one", "two"] });
  const property = fc.asyncProperty(documents, tables, choices, anyBuffers, async (xml, given, options, sizes) => {
    const mapping = JSON.parse(JSON.stringify({ tables: given }));
    const run = (avoidsFastPaths) => withTuning(sizes, () => project(mapping, xml, { ...options, avoidsFastPaths }));
    expect(await run(false)).toEqual(await run(true));
  });
  await fc.assert(property, { seed: 7, numRuns: 300 });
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
