// Puts off writing to a stream, which cannot take anything back, until the run is sure of its output.

import type { Output } from "../core/ingest/index.ts";
import { TemporaryFile } from "../node/index.ts";

const MOST_HELD_IN_MEMORY = 8 << 20;

/** Holds what is written while `isHeld`, and at the most until the commit. `what` it holds is for messages. */
export function heldWhile(isHeld: () => boolean, output: Output, what: string): Output {
  const held: Uint8Array[] = [];
  let size = 0;
  let overflow: TemporaryFile | undefined;
  const release = async (): Promise<void> => {
    for (const bytes of held.splice(0)) await output.write(bytes);
    if (overflow === undefined) return;
    for await (const bytes of overflow) await output.write(bytes);
    overflow.remove();
    overflow = undefined;
  };
  return {
    async write(data) {
      if (!isHeld()) {
        await release();
        return output.write(data);
      }
      // A copy, as the writer may use its bytes again.
      const bytes = Buffer.from(data);
      size += bytes.length;
      if (size <= MOST_HELD_IN_MEMORY) return void held.push(bytes);
      overflow ??= new TemporaryFile(what);
      overflow.append(bytes);
    },
    commit: () => release().then(() => output.commit()),
    async abort() {
      overflow?.remove();
      await output.abort();
    },
  };
}
