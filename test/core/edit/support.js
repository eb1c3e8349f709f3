import { EditRun } from "../../../src/core/edit/run.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";

/** The bytes that an edit makes of one reader. */
export async function editedBytes(script, reader, options = {}) {
  const pieces = [];
  for await (const { buffers } of new EditRun(script, options).read(nodeHost, [reader], { jobs: 1, ...options }))
    pieces.push(...buffers.map((bytes) => Buffer.from(bytes)));
  return Buffer.concat(pieces);
}
