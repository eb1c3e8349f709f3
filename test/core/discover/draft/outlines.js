import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { draftOf } from "../../../../src/core/discover/draft/draft.ts";
import { allTables } from "../../../../src/core/discover/draft/tables.ts";
import { draftOfSchema } from "../../../../src/core/discover/draft/xsd/draft.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { readSchemaFiles } from "../../../../src/core/xsd/files.ts";
import { nodeDisk } from "../../../../src/node/disk.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";

/** Names that an input counts out are all alike here, so a thousand columns of one kind take one line. */
const folded = (line) =>
  line
    .replace(/zz[a-z]{3}/g, "…")
    .replace(/user_?\d+/g, "user…")
    .replace(/…(\/…)+/g, "…");

function outlineOf({ tops }) {
  const tables = allTables(tops).map(({ name, rows, key, columns }) => {
    const lines = columns.map(({ name, mapping: { path, type, many } }) => [`  ${name}:`, path, type, many]);
    const heading = [`${name}:`, rows, key && `by ${key}`];
    return [...new Set([heading, ...lines].map((words) => folded(words.filter(Boolean).join(" "))))].join("\n");
  });
  return [...new Set(tables)].join("\n");
}

/** The tables of a draft, with their keys and columns. */
export async function outlineOfXml(xml, { all, rows }) {
  const inputs = [xml].flat().map((text) => Buffer.from(text));
  return outlineOf(draftOf(await survey(nodeHost, inputs, { all, rows, jobs: 1 }), { all }));
}

export async function outlineOfSchema(schema, folder) {
  writeFileSync(join(folder, "s.xsd"), schema);
  const files = await readSchemaFiles(join(folder, "s.xsd"), nodeDisk);
  try {
    return outlineOf(await draftOfSchema(files, undefined, {}));
  } catch (error) {
    if (!error.message.includes("could be the root")) throw error;
    return "no root";
  }
}
