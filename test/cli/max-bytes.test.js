import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const XML = `<r>${"<i>1</i>".repeat(200)}</r>`;
const files = {
  "in.xml.gz": gzipSync(XML),
  "in.ndjson": '{"name":"i"}\n'.repeat(100),
  "m.json": { rows: "i", columns: { n: "." } },
};

test.each([
  "ingest m.json in.xml.gz",
  "convert in.xml.gz",
  "inspect in.xml.gz",
  "infer in.xml.gz",
  "query count(//i) in.xml.gz",
  "check in.xml.gz",
  "format in.xml.gz",
  "chunk i in.xml.gz",
  "chunk i in.xml.gz --out parts/",
  "build in.ndjson",
])("%s takes --max-bytes", (command) => {
  const run = (size) => xmlx([...command.split(" "), "--max-bytes", size], { files });
  expect(run("1kB")).toMatchObject({ exit: 1, stderr: expect.stringContaining("limit of 1,000 bytes (--max-bytes)") });
  expect(run("2kB").exit).toBe(0);
});
