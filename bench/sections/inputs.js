import { GB, ingestCommand, MB } from "../harness/commands.js";
import { hasAllRows, missingProgram, products } from "../harness/entrants.js";

export async function run(section) {
  const command = ingestCommand("products");
  const [medium, large] = [300 * MB, GB];
  const packed = (name, size, packer) => ({
    name,
    input: products(size, { packer }),
    command,
    agrees: "rows",
    missing: missingProgram(packer),
  });
  const bzip2 = packed("from bzip2", medium, "lbzip2");
  const results = await section.race({
    oneFile: { name: "xmlx from one file", input: products(medium), command, agrees: "rows" },
    files: {
      name: "from files of 10 KB",
      input: products(medium, { fileSize: 10_000 }),
      command,
      answer: hasAllRows,
    },
    gzip: packed("xmlx from gzip", large, "gzip"),
    zstd: packed("from zstd", large, "zstd"),
    bzip2,
    lbzip2: {
      ...bzip2,
      name: "`lbzip2 -dc`, no rows",
      command: (file) => ["lbzip2", "-dc", file],
      agrees: undefined,
    },
  });
  section.compare(results.bzip2, results.lbzip2, 0.7);
  section.compare(results.zstd, results.gzip, 0.9);
  section.compare(results.files, results.oneFile, 0.35);
  for (const key of ["bzip2", "zstd", "gzip", "files"]) section.staysSmall(results[key]);
}
