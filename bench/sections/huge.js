import { closeSync, openSync, readSync } from "node:fs";
import { createInterface } from "node:readline";
import { inputOf } from "../corpus/cache.js";
import { GB, ingestCommand, MB, mappingFile, xmlx } from "../harness/commands.js";
import { products } from "../harness/entrants.js";
import { size, whole } from "../harness/figures.js";
import { run as runProcess } from "../harness/process.js";
import { scaled } from "../harness/race.js";
import { MOST_MEMORY } from "../harness/section.js";
import { draftedSql, MOST_SQL_MEMORY } from "./sql.js";

const CHECKED_EVERY = 1000;

/** Every thousandth row, and the last, must give the offset at which the file holds that record's start tag. */
async function checkOffsets({ path, records }, output) {
  const file = openSync(path);
  let count = 0;
  let wrong = 0;
  let last = 0;
  for await (const line of createInterface({ input: output })) {
    if (++count % CHECKED_EVERY !== 0 && count !== records) continue;
    const expected = Buffer.from(`<product id="${count}"`);
    const found = Buffer.alloc(expected.length);
    last = Number(JSON.parse(line).offset);
    readSync(file, found, 0, found.length, last);
    if (!found.equals(expected)) wrong++;
  }
  closeSync(file);
  if (count !== records) throw new Error(`$offset: ${count} rows for ${records} records`);
  if (wrong > 0) throw new Error(`$offset is wrong in ${wrong} of the rows that were checked`);
  return last;
}

export async function run(section) {
  const input = products(5 * GB);
  const command = (name) => ({ name, input, command: (file) => xmlx(name, file) });
  const ingest = { name: "ingest", input, command: ingestCommand("products") };
  const sql = { name: "sql", input, command: draftedSql };
  const entrants = { ingest, sql, inspect: command("inspect"), convert: command("convert"), format: command("format") };
  const results = Object.values(await section.race(entrants, 1)).filter(({ runs }) => runs.length > 0);
  const rows = results.map(({ name, bytes, rate, memory }) => [name, size(bytes), whole(rate / MB), size(memory)]);
  section.table(["command", "input", "MB/s", "peak memory"], rows, 1);
  for (const { name, memory } of results)
    section.atMost(`${name}: peak memory`, memory, name === "sql" ? MOST_SQL_MEMORY : MOST_MEMORY, size);

  const made = await inputOf(scaled(input, section.scale));
  const mapping = mappingFile("offsets", { rows: "product", columns: { offset: { path: "$offset", type: "int" } } });
  const last = await runProcess(xmlx("ingest", mapping, made.path), (output) => checkOffsets(made, output));
  section.atLeast("`$offset` is right up to byte", last, 2 ** 32, whole);
}
