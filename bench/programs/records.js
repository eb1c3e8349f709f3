// records.js xmlx|segments|PEER JOB FILE: reads five fields of each record, and prints their total length.
// "segments" cuts the file with chunkAll first, and then reads each segment by itself, as a user's own pool would.
import { JOBS } from "./jobs.js";
import { importXmlx } from "./library.js";
import { streamRows } from "./streaming.js";
import { rowReader } from "./trees.js";

const [reader, job, file] = process.argv.slice(2);
const { rows } = JOBS[job];
const columns = Object.fromEntries(Object.entries(JOBS[job].columns).slice(0, 5));
const totals = { records: 0, characters: 0 };

function add(row) {
  totals.records++;
  for (const column in row) totals.characters += row[column].length;
}

function stepOf(name) {
  const attribute = name.slice(1);
  if (name.startsWith("@")) return (node) => node.attrs[attribute];
  return (node) => node.nodes.find((child) => child.name === name);
}

if (reader === "xmlx" || reader === "segments") {
  const { chunkAll, records } = await importXmlx();
  const rowOf = rowReader(columns, stepOf, (node) => node.data);
  const parts = reader === "xmlx" ? [{}] : (await chunkAll(file, rows)).map((segment) => ({ segment }));
  for (const options of parts) for await (const node of records(file, rows, options)) add(rowOf(node));
} else {
  await streamRows(reader, { rows, columns }, file, add);
}
console.log(JSON.stringify(totals));
