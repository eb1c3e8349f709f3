// messages.js xmlx|fast-xml-parser TIMES FILE: makes rows of one small document many times over, and prints the last.
import { readFileSync } from "node:fs";
import { JOBS } from "./jobs.js";
import { importXmlx } from "./library.js";
import { fastXmlRowReader } from "./trees.js";

async function compiledReader(mapping) {
  const compiled = (await importXmlx()).compile(mapping);
  return (xml) => compiled.rows(xml);
}

const [reader, times, file] = process.argv.slice(2);
const rowsOf = await (reader === "xmlx" ? compiledReader : fastXmlRowReader)(JOBS.products);
const xml = readFileSync(file, "utf8");
let rows;
for (let left = Number(times); left > 0; left--) rows = rowsOf(xml);
console.log(JSON.stringify(rows));
