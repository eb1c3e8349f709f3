import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { inputOf } from "../corpus/cache.js";
import { GB, ingestCommand, MB, mappingFile, program, remove, scratchPath, xmlx } from "../harness/commands.js";
import { hasAllRows, products } from "../harness/entrants.js";
import { JOBS } from "../programs/jobs.js";

const INPUT = products(GB);
/** A draft from this much has seen every path of a generated shape. */
const DRAFT_SIZE = 5 * MB;
/** A fifth of these products has a description that starts with markup, and becomes a reject. */
const REJECTED = products(630 * MB);

/** Runs a command, and succeeds if its exit code says that it rejected records. */
const EXPECTING_REJECTS = ["sh", "-c", '"$@"; [ $? = 3 ]', "sh"];

const columnsOf = (...paths) => Object.fromEntries(paths.map((path, i) => [`c${i}`, path]));

/** Every product is turned down by nineteen, and read by the last. */
const VARIANTS = Object.fromEntries(
  Array.from({ length: 20 }, (_, i) => [`v${i}`, i < 19 ? { rows: `product[@status = 's${i}']` } : {}]),
);

/** By name: the least speed against the plain ingest, and the table of products. */
const TABLES = {
  "positions and tests of attributes": [
    0.7,
    {
      columns: columnsOf(
        ...["@id", "@status", "sku[1]", "title[1]", "description[1]", "g:price[@currency = 'EUR']", "g:stock[1]"],
        ...["brand[1]", "tags/tag[last()]", "size[@unit = 'cm']/width"],
      ),
    },
  ],
  "string functions, arithmetic, `if`": [
    0.4,
    {
      columns: columnsOf(
        ...["@id", "normalize-space(title)", "concat(sku, '-', brand)", { path: "g:price * g:stock", type: "decimal" }],
        ...["substring(updated, 1, 10)", "if (@status = 'active') then g:stock else 0"],
      ),
    },
  ],
  "an `xml` column": [0.4, { columns: columnsOf("@id", { path: ".", type: "xml" }) }],
  "20 variants, chosen by an attribute": [0.8, { columns: JOBS.products.columns, variants: VARIANTS }],
  "a child table with positions": [
    0.6,
    {
      key: "id",
      columns: { id: "@id", shop: "/catalog/supplier" },
      tables: { tags: { rows: "tags/tag", columns: { n: { path: "position()", type: "int" }, tag: "." } } },
    },
  ],
};

const STANDARDS = { statement: "bank statements, drafted", medline: "MEDLINE, drafted", osm: "OpenStreetMap, drafted" };

function mapped([name, [least, table]], i) {
  const mapping = mappingFile(`everyday-${i}`, { rows: "product", ...table });
  const answer = table.tables ? undefined : hasAllRows;
  return { name, least, input: INPUT, command: (file) => xmlx("ingest", mapping, file), answer };
}

async function againstFirst(section, entrants) {
  const [baseline, ...others] = Object.values(await section.race(entrants));
  for (const result of others) section.compare(result, baseline, result.entrant.least);
}

/** Every table and column that `infer` finds in each shape. Several tables need a folder. */
async function standards(section) {
  const out = scratchPath("tables/");
  const toFolder = (name, input, mapping) => ({
    name,
    input,
    command: (file) => xmlx("ingest", mapping, file, "--out", out, "--to", "csv"),
    reset: () => remove(out),
  });
  const entrants = [toFolder("the plain ingest, to CSV", INPUT, mappingFile("products"))];
  for (const [shape, name] of Object.entries(STANDARDS)) {
    const [node, ...args] = xmlx("infer", "--all", (await inputOf({ shape, size: DRAFT_SIZE })).path);
    const mapping = scratchPath(`${shape}.yaml`);
    writeFileSync(mapping, execFileSync(node, args, { stdio: "pipe" }));
    entrants.push(toFolder(name, { shape, size: GB }, mapping));
  }
  await againstFirst(section, entrants);
  remove(out);
}

async function rejects(section) {
  const file = scratchPath("rejects.ndjson");
  const columns = columnsOf("@id", { path: "if (starts-with(description, '<')) then title else g:stock", type: "int" });
  const mapping = mappingFile("rejects", { rows: "product", columns });
  const sound = mappingFile("no-rejects", { rows: "product", columns: { ...columns, c1: columns.c1.path } });
  const { rejecting, whole } = await section.race({
    rejecting: {
      name: "a fifth of the records rejected",
      input: REJECTED,
      command: (input) => [...EXPECTING_REJECTS, ...xmlx("ingest", mapping, input, "--rejects", file)],
      reset: () => remove(file),
    },
    whole: { name: "none rejected", input: REJECTED, command: (input) => xmlx("ingest", sound, input) },
  });
  section.compare(rejecting, whole);
  section.staysSmall(rejecting);
}

export async function run(section) {
  const objects = (name, way, more) => ({
    name,
    input: INPUT,
    command: (file) => program("objects", way, file),
    ...more,
  });
  await againstFirst(section, [
    { name: "the plain ingest", input: INPUT, command: ingestCommand("products") },
    ...Object.entries(TABLES).map(mapped),
    { name: "`infer --all`", least: 0.4, input: INPUT, command: (file) => xmlx("infer", "--all", file) },
    objects("`rows`", "rows", { least: 0.3, agrees: "length of the skus" }),
    objects("`records` and `map()`", "map", { least: 0.2, agrees: "length of the skus" }),
  ]);

  const parts = { input: products(300 * MB), agrees: "parts" };
  const { workers, oneThread } = await section.race({
    workers: objects("`split` and `map` in workers", "workers", parts),
    oneThread: objects("the same on one thread", "one-thread", parts),
  });
  section.compare(workers, oneThread, 1);
  await standards(section);
  await rejects(section);
}
