import { Fault } from "../core/base/index.ts";

const hint = "download or copy the file again";

export const truncated = (format: string): Fault =>
  new Fault("truncated-archive", `the ${format} data is cut short`, { hint });

export const corrupt = (format: string, detail: string): Fault =>
  new Fault("corrupt-archive", `the ${format} data is corrupt: ${detail}`, { hint });

export const trailingGarbage = (format: string): Fault =>
  new Fault("corrupt-archive", `found other bytes after the end of the ${format} data`, {
    hint: "the file is damaged, or something was appended to it",
  });

/** Sound data of a kind that is not unpacked here. `command` writes it to standard output. */
export const unsupported = (reason: string, command: string): Fault =>
  new Fault("unsupported-format", reason, { hint: `unpack it first, or pipe it in: ${command} | xmlx …` });

export const encrypted = (what: string): Fault =>
  new Fault("encrypted-archive", `the ${what} is encrypted`, { hint: "unpack it first, with its password" });
