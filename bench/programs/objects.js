// objects.js JOB FILE: takes the products as objects in one of four ways, and prints a total of what it got.
import flatten from "./flatten.js";
import { JOBS } from "./jobs.js";
import { importXmlx } from "./library.js";

const [job, file] = process.argv.slice(2);
const { records, rows } = await importXmlx();
const transform = new URL("flatten.js", import.meta.url);

/** Each gives the items, and what one of them adds to the total. */
const WAYS = {
  rows: () => [rows(JOBS.products, file), (row) => row.sku.length],
  map: () => [records(file, "product"), (node) => node.map()["#nodes.sku.#data"].length],
  workers: () => [records(file, "product", { transform }), (parts) => parts.length],
  "one-thread": () => [records(file, "product", { jobs: 1 }), (node) => flatten(node).length],
};

const [items, sizeOf] = WAYS[job]();
let total = 0;
for await (const item of items) total += sizeOf(item);
console.log(total);
