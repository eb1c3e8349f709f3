// ingest.js PEER JOB FILE: the ingest job, done with a peer.
import { readFileSync } from "node:fs";
import { JOBS } from "./jobs.js";
import { printJson } from "./lines.js";
import { streamRows } from "./streaming.js";
import { fastXmlRowReader } from "./trees.js";

const [peer, job, file] = process.argv.slice(2);

if (peer === "fast-xml-parser") (await fastXmlRowReader(JOBS[job]))(readFileSync(file, "utf8")).forEach(printJson);
else await streamRows(peer, JOBS[job], file, printJson);
