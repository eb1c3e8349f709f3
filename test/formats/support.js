import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { tableFromIPC } from "apache-arrow";
import { ingest } from "../../src/index.ts";
import { scratchFolder } from "../support/sinks.js";

export const duckdb = await (await DuckDBInstance.create()).connect();
export const query = async (sql) => (await duckdb.runAndReadAll(sql)).getRowsJson();

export const escaped = (text) =>
  String(text)
    .replace(/[&<"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replaceAll(">", "&gt;");

/** Ingests a document into a new file of that name, and gives its path. */
export async function ingested(name, mapping, xml, options = {}) {
  const out = join(scratchFolder(), name);
  await ingest(mapping, [Buffer.from(xml)], { out, jobs: 1, ...options });
  return out;
}

export const arrowTable = (path) => tableFromIPC(readFileSync(path));
