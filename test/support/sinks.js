import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { destinationOf } from "../../src/connectors/destination.ts";
import { batchEncoder as arrowEncoder } from "../../src/formats/arrow/batch.ts";
import { batchEncoder as parquetEncoder } from "../../src/formats/parquet/parts.ts";

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "xmlx-sinks-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** `columns` maps each name to a type, such as `int`, `string[]` or `decimal(2)`. */
export function table(name, columns, rest = {}) {
  const described = Object.entries(columns).map(([column, text]) => {
    const [, type, scale, list] = /^(\w+)(?:\((\d+)\))?(\[\])?$/.exec(text);
    return { name: column, type, list: list !== undefined, scale: scale && Number(scale) };
  });
  return { name, columns: described, key: [], keyIsGenerated: false, ...rest };
}

function cell(value, delimiter, listText) {
  if (value === null) return "";
  const text = Array.isArray(value) ? listText(value) : String(value);
  return text === "" || text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const arrayLiteral = (items) =>
  `{${items.map((item) => (item === null ? "NULL" : `"${String(item).replace(/["\\]/g, "\\$&")}"`))}}`;

const ENCODERS = {
  json: (row, { columns }) => JSON.stringify(Object.fromEntries(columns.map(({ name }, at) => [name, row[at]]))),
  values: (row) => JSON.stringify(row),
  csv: (row) => row.map((value) => cell(value, ",", JSON.stringify)).join(","),
  tsv: (row) => row.map((value) => cell(value, "\t", JSON.stringify)).join("\t"),
  postgres: (row) => row.map((value) => cell(value, ",", arrayLiteral)).join(","),
};

/** The `cells` encoding of a value, or of a list. */
function cellBytes(value) {
  const content = Array.isArray(value) ? Buffer.concat(value.map(cellBytes)) : Buffer.from(String(value ?? ""));
  return Buffer.concat([Buffer.from(Int32Array.of(value === null ? -1 : content.length).buffer), content]);
}

/** What the workers do for the formats that have a task of their own. */
const BATCH_ENCODERS = { arrow: arrowEncoder, parquet: parquetEncoder };

/** A batch holds, for each table, its rows as arrays, or `{rows, parents}`. */
function encode({ encoding, task }, tables, batch) {
  return tables.map((each, index) => {
    const { rows = batch[index], parents } = batch[index];
    if (encoding === "cells") {
      const cells = Buffer.concat(rows.flat().map(cellBytes));
      const [bytes] = task === undefined ? [cells] : BATCH_ENCODERS[task.name]([each])([cells]);
      return { text: bytes, count: rows.length };
    }
    return { text: rows.map((row) => `${ENCODERS[encoding](row, each)}\n`).join(""), count: rows.length, parents };
  });
}

/** Opens a sink and writes the batches, spoiling each buffer afterwards as its next use would. */
export async function fill(options, tables, ...batches) {
  const destination = destinationOf(options);
  const sink = await destination.open(tables);
  try {
    for (const batch of batches) {
      const encoded = encode(destination, tables, batch).map(({ text, ...rest }) => ({
        bytes: new Uint8Array(Buffer.concat(["##", text, "\n"].map((part) => Buffer.from(part)))).subarray(2, -1),
        ...rest,
      }));
      await sink.write(encoded);
      for (const { bytes } of encoded) bytes.fill(0x21);
    }
  } catch (error) {
    await sink.abort();
    throw error;
  }
  return sink;
}

export async function load(options, tables, ...batches) {
  const sink = await fill(options, tables, ...batches);
  try {
    await sink.commit();
  } finally {
    await sink.abort();
  }
}

/** Runs the built sink in a process of its own, where `sink` is open and `write()` sends the batch, around `script`. */
export function startRun(options, tables, batch, script, stdout = "pipe") {
  const code = `
    import fs from "node:fs";
    import { syncBuiltinESMExports } from "node:module";
    import { destinationOf } from ${JSON.stringify(new URL("../../dist/connectors/destination.js", import.meta.url))};
    const { options, tables, batch } = JSON.parse(fs.readFileSync(0, "utf8"));
    const sink = await destinationOf(options).open(tables);
    const write = () => sink.write(batch.map(({ text, count }) => ({ bytes: Buffer.from(text), count })));
    const die = () => process.kill(process.pid, "SIGKILL");
    ${script}`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", code], { stdio: ["pipe", stdout, "inherit"] });
  child.stdin.end(JSON.stringify({ options, tables, batch: encode(destinationOf(options), tables, batch) }));
  onTestFinished(() => child.kill("SIGKILL"));
  return { child, ended: once(child, "exit").then(([status, signal]) => signal ?? status) };
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
