// Compiled with Node's types, with the DOM's and without.
import { createReadStream, createWriteStream } from "node:fs";
import { createServer } from "node:http";
import { compile, ingest, type Mapping, type Row, type RowsOptions, rows } from "xmlx";

declare const general: Mapping;
declare const either: Mapping | string;
declare const options: RowsOptions;
const constant = { rows: "i", ignore: ["x"], columns: { n: { path: "n", type: "int" } } } as const;

for await (const row of rows(constant, "in.xml", { jobs: 2 })) {
  row.n?.toFixed();
  // @ts-expect-error: no such column
  row.typo;
}
for await (const row of rows("mapping.yaml", "in.xml")) row.anything satisfies Row[string];
for await (const row of rows(new URL("file:///m.yaml"), "in.xml")) row.anything satisfies Row[string];
for await (const row of rows(either, createReadStream("in.xml"))) row.anything satisfies Row[string];
for await (const row of rows(general, "in.xml", options)) row.anything satisfies Row[string];
for await (const row of rows<{ name: string }>("mapping.yaml", "in.xml")) row.name.length;
export const fromContext: AsyncIterable<{ name: string }> = rows("mapping.yaml", "in.xml");
compile(constant).rows(Buffer.from("<i/>"))[0].n?.toFixed();

const { body } = new Response("<i/>");
if (body !== null) rows(constant, body);
createServer((request, response) => ingest(constant, request, { out: response, onReject: ({ line }) => line }));
await ingest(constant, "in.xml", { out: createWriteStream("out.csv"), to: "csv" });
await ingest(constant, "in.xml", { out: new WritableStream(), maxBytes: 1 });
await ingest(constant, "in.xml", { out: process.stdout });

// A mapping that is typed as one can be built up, as it could in the first release.
const builtUp: Mapping = { rows: "i", ignore: [], columns: { a: { path: "a", nulls: [] } }, tables: {} };
builtUp.ignore?.push("b");
rows(builtUp, "in.xml");
