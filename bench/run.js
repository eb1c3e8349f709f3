import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { deleteOversized } from "./corpus/cache.js";
import { deleteScratch } from "./harness/commands.js";
import { CHART, writeFigures } from "./harness/document.js";
import { table } from "./harness/figures.js";
import { exitOnSignals, stopAll } from "./harness/process.js";
import { Section } from "./harness/section.js";
import { buildXmlx, describeMachine, describePeers, installPeers } from "./harness/setup.js";

/** The sections that docs/performance.md shows. They are the default. */
const SHOWN = ["ingest", "everyday", "outputs", "inputs", "cliffs", "cores", "others", "sql", "edit", "nights"];
const SECTIONS = [...SHOWN, "huge"];
const USAGE = `Usage: npm run bench -- [SECTION...] [--scale FACTOR] [--runs N] [--write]

Sections: ${SHOWN.join(" ")} (the default), and huge

  --scale FACTOR  multiplies the size of the inputs; try 0.05 (default: 1)
  --runs N        timed runs of each program (default: 5)
  --write         puts the figures in docs/performance.md, and draws docs/benchmark.svg

BENCH_DATA names the folder that keeps inputs and compiled peers (default: bench/data).`;

function readOptions() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      scale: { type: "string", default: "1" },
      runs: { type: "string", default: "5" },
      write: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  });
  const [scale, runs] = [Number(values.scale), Number(values.runs)];
  const unknown = positionals.find((name) => !SECTIONS.includes(name));
  if (unknown !== undefined) throw new Error(`there is no section ${unknown}`);
  if (!(Number.isFinite(scale) && scale >= 0.001)) throw new Error("--scale takes a number from 0.001 up");
  if (!(Number.isInteger(runs) && runs > 0)) throw new Error("--runs takes a whole number from 1 up");
  return { ...values, scale, runs, names: positionals.length > 0 ? positionals : SHOWN };
}

const scaleNote = (scale) => (scale === 1 ? "" : ` Inputs are scaled by ${scale}; the targets are for full size.`);

async function runSection(name, options) {
  console.log(`## ${name}\n`);
  const started = performance.now();
  const section = new Section(options);
  try {
    const { run, chart } = await import(`./sections/${name}.js`);
    await run(section);
    console.log(`${section.markdown}\n`);
    // Figures with a hole in them never replace whole ones.
    if (options.write && SHOWN.includes(name) && section.failures.length === 0) {
      const conditions = `${describeMachine()}.${scaleNote(options.scale)}`;
      writeFigures(name, `${section.markdown}\n\n\`npm run bench -- ${name} --runs ${options.runs}\` on ${conditions}`);
      if (chart) writeFileSync(CHART, chart(conditions));
    }
  } catch (error) {
    section.fail(error.message);
  }
  console.log(`${name} took ${Math.round((performance.now() - started) / 1000)} s\n`);
  return section;
}

function summarize(sections, { write }) {
  const targets = [...sections.values()].flatMap((section) => section.targets);
  const rows = targets.map(({ measure, target, measured, isMet }) => [measure, target, measured, isMet ? "yes" : "NO"]);
  console.log(`${table(["measure", "target", "measured", "met"], rows, 1)}\n`);
  for (const [name, { notes, failures }] of sections) {
    for (const note of notes) console.log(`${name}: ${note}`);
    for (const failure of failures) console.log(`failed in ${name}: ${failure.split("\n")[0]}`);
    if (failures.length === 0) continue;
    if (write) console.log(`the figures of ${name} were not written`);
    process.exitCode = 1;
  }
}

async function main(options) {
  exitOnSignals();
  process.on("exit", () => {
    stopAll();
    deleteScratch();
    deleteOversized();
  });
  installPeers();
  buildXmlx();
  console.log(`${describeMachine()}.${scaleNote(options.scale)}\n`);
  const sections = new Map();
  for (const name of options.names) sections.set(name, await runSection(name, options));
  if (options.write) writeFigures("peers", describePeers());
  summarize(sections, options);
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exit(2);
}
if (options.help) console.log(USAGE);
else await main(options);
