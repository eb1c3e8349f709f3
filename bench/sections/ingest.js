import { availableParallelism } from "node:os";
import { MAIN_SHAPES } from "../corpus/shapes.js";
import { drawChart } from "../harness/chart.js";
import { GB, ingestCommand, MB, peerCommand } from "../harness/commands.js";
import { number, size, times } from "../harness/figures.js";
import { allRan, speedRatio } from "../harness/section.js";
import { compilePugixml, compileQuickXml } from "../harness/setup.js";
import { JOBS } from "../programs/jobs.js";

const SIZES = [100 * MB, GB];
/** Times the speed of quick-xml. */
const TARGETS = { [100 * MB]: { products: 1, posts: 1, pages: 1 }, [GB]: { products: 2.7, posts: 2.7, pages: 2.2 } };

/** For each size, the results on each shape. */
const races = new Map();

function entrantsOf(input, quickXml, pugixml) {
  const { shape } = input;
  const { rows, columns } = JOBS[shape];
  const writer = (name, command, more) => ({ name, input, command, agrees: "rows", ...more });
  const peer = (name, more) => writer(`${name} (JS)`, peerCommand(name, shape), more);
  const paths = Object.entries(columns).map((column) => column.join("="));
  const fast = {
    ours: writer(`xmlx, ${availableParallelism()} cores`, ingestCommand(shape)),
    oneThread: writer("xmlx --jobs 1", ingestCommand(shape, "--jobs", "1")),
    quickXml: writer("quick-xml (Rust)", (file) => [quickXml.path, file, rows, ...paths], quickXml),
  };
  // On a gigabyte the rest take minutes, or pay for the page faults of a tree and are far from their best.
  if (input.size === GB) return fast;
  return {
    ...fast,
    pugixml: { name: "pugixml (C++), no rows", input, command: (file) => [pugixml.path, file], ...pugixml },
    ltx: peer("ltx"),
    saxen: peer("saxen"),
    saxes: peer("saxes", { isSlow: true }),
    fastXml: peer("fast-xml-parser", { isSlow: true }),
  };
}

/** For each program that ran, its results on the three shapes. Ours comes first. */
function byProgram(shapes) {
  const programs = Object.keys(shapes[0]).map((key) => shapes.map((results) => results[key]));
  return programs.filter((results) => allRan(...results));
}

function rowsOf(shapes) {
  const cell = (result, shape) => {
    const { ours } = shapes[shape];
    return number(result.rate / MB) + (result === ours ? "" : ` (${times(speedRatio(ours, result))})`);
  };
  return byProgram(shapes).map((results) => {
    const memory = Math.max(...results.map((result) => result.memory));
    return [results[0].name, size(results[0].bytes), ...results.map(cell), size(memory)];
  });
}

export async function run(section) {
  const peers = [compileQuickXml(), compilePugixml()];
  for (const bytes of SIZES) {
    races.set(bytes, []);
    for (const shape of MAIN_SHAPES) {
      const results = await section.race(entrantsOf({ shape, size: bytes }, ...peers));
      races.get(bytes).push(results);
      const { ours, quickXml } = results;
      const least = TARGETS[bytes][shape];
      if (!least || !allRan(ours, quickXml)) continue;
      section.atLeast(`${shape}, ${size(ours.bytes)}, against quick-xml`, speedRatio(ours, quickXml), least);
    }
  }
  section.table(["program", "XML", ...MAIN_SHAPES, "peak memory"], [...races.values()].flatMap(rowsOf), 1);
}

export function chart(conditions) {
  const total = ({ values }) => values.reduce((sum, value) => sum + value);
  const barsOf = (results) => {
    const [{ name, entrant }] = results;
    const kind = name.startsWith("xmlx") ? "ours" : entrant.agrees ? "peer" : "idle";
    return { name, kind, values: results.map(({ rate }) => rate / MB) };
  };
  const groups = [...races.values()].toReversed().map((shapes) => ({
    name: `${size(shapes[0].ours.bytes)} of XML`,
    rows: byProgram(shapes)
      .map(barsOf)
      .sort((a, b) => total(b) - total(a)),
  }));
  const peers = groups.flatMap(({ rows }) => rows).filter(({ kind }) => kind === "peer");
  const [fastest] = peers.sort((a, b) => total(b) - total(a));
  return drawChart({
    title: `XML to NDJSON, in MB/s. The fastest peer is ${fastest.name}`,
    footnotes: ["Whole processes, on the same files. Each peer uses one thread. Faint bars only parse.", conditions],
    panels: ["products: small elements", "posts: attributes", "pages: long text"],
    rows: groups.flatMap(({ name, rows }) => [{ name, kind: "heading", values: [] }, ...rows]),
  });
}
