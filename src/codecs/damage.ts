import { Fault } from "../core/errors/fault.ts";

const hint = "download or copy the file again";

export const truncated = (format: string): Fault =>
  new Fault("truncated-archive", `the ${format} data is cut short`, { hint });

export const corrupt = (format: string, detail: string): Fault =>
  new Fault("corrupt-archive", `the ${format} data is corrupt: ${detail}`, { hint });

export const trailingGarbage = (format: string): Fault =>
  new Fault("corrupt-archive", `found other bytes after the end of the ${format} data`, {
    hint: "the file is damaged, or something was appended to it",
  });
