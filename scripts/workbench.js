// Writes dist/workbench.html: the page with its style, its script and its worker's script inside, and no other file.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { rolldown } from "rolldown";

const FOLDER = "src/workbench";
/** None of our modules does anything by being loaded, so to import an entry costs only what is taken from it. */
const treeshake = { moduleSideEffects: (id) => id.includes("node_modules") };
/** zip.js asks where it lies, for files of its own that the page never loads. */
const transform = { define: { "import.meta": "{}" } };
const packages = new Set();

async function scriptOf(entry) {
  const bundle = await rolldown({ input: `${FOLDER}/${entry}`, platform: "browser", treeshake, transform });
  const { output } = await bundle.generate({ format: "iife", minify: true, keepNames: true, codeSplitting: false });
  for (const id of output[0].moduleIds) packages.add(/^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0]);
  // Either of these would change where the browser thinks that the script ends.
  return output[0].code.replace(/<(?=\/script|!--|script)/gi, "\\x3c");
}

/** The licences of the libraries inside ask to go with them. */
function licences() {
  const folders = [...packages].filter((folder) => folder !== undefined && existsSync(folder)).sort();
  return folders.map((folder) => {
    const { name } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `${name}\n\n${readFileSync(`${folder}/${file}`, "utf8").replaceAll("--", "- -").trim()}`;
  });
}

const scripts = new Map();
for (const entry of ["engine/worker.ts", "page/main.ts"]) scripts.set(entry, await scriptOf(entry));

const page = readFileSync(`${FOLDER}/page.html`, "utf8")
  .replace(
    /<link rel="stylesheet" href="(.*?)" \/>/,
    (_, file) => `<style>${readFileSync(`${FOLDER}/${file}`, "utf8")}</style>`,
  )
  .replace(/ src="(.*?)">/g, (_, entry) => `>${scripts.get(entry)}`);
writeFileSync(
  "dist/workbench.html",
  `${page}<!--\nThis page holds these libraries.\n\n${licences().join("\n\n\n")}\n-->\n`,
);
