import { spawnSync } from "node:child_process";
import { inputOf } from "../corpus/cache.js";
import { JOBS, PRODUCT_TYPES } from "../programs/jobs.js";
import { peerCommand } from "./commands.js";

export const products = (size, more) => ({ shape: "products", size, ...more });

/** An untimed saxes, for the entrants with the same `agrees` to agree with. */
export function witness(job, input, agrees) {
  return { name: `saxes, as a check of ${agrees}`, input, command: peerCommand("saxes", job), agrees, isWitness: true };
}

/** An `answer` for NDJSON that nothing can be compared with. */
export function hasAllRows(output, { records }) {
  if (output.split("\n").length - 1 !== records) throw new Error(`did not write ${records} rows`);
}

/** An entrant's `missing`, if one of these programs is not installed. */
export function missingProgram(...names) {
  const name = names.find((name) => spawnSync("which", [name]).status !== 0);
  return name && `${name} is not installed`;
}

/** An entrant's `missing`, if xmlx refuses a command as bad usage. It is tried on a few products. */
export async function missingFeature(feature, command) {
  const [node, ...args] = command((await inputOf(products(10_000))).path);
  return spawnSync(node, args).status === 2 ? `this build of xmlx has no ${feature}` : undefined;
}

export const TYPED_COLUMNS = Object.fromEntries(
  Object.entries(JOBS.products.columns).map(([name, path]) => {
    const type = PRODUCT_TYPES[name] ?? "string";
    return [name, { path, type, ...(type === "decimal" && { scale: 2 }) }];
  }),
);
