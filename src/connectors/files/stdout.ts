import { fstatSync } from "node:fs";
import { isatty } from "node:tty";
import type { Output } from "../../core/ingest/index.ts";
import { descriptorOutput, streamOutput } from "../../node/index.ts";
import type { FilePlace } from "../place.ts";

const LABEL = "standard output";

/** Standard output. When the reader of a pipe goes away, `write` rejects with the code `EPIPE`. */
export function openStdout(): Output {
  const stats = fstatSync(1);
  const hasReader = stats.isFIFO() || stats.isSocket() || isatty(1);
  return hasReader ? streamOutput(process.stdout, LABEL) : descriptorOutput(1, LABEL);
}

export const STDOUT: FilePlace = { label: LABEL, open: async () => openStdout() };
