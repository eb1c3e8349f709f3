import { writeSync } from "node:fs";
import type { Writable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { RunError } from "../core/base/index.ts";
import type { Output } from "../core/ingest/index.ts";

const HINTS = new Map([
  ["ENOSPC", "free some space, or write to another disk"],
  ["EDQUOT", "free some space, or write to another disk"],
  ["EMFILE", "raise the limit with ulimit -n"],
  ["ENOENT", "create its folder first"],
]);

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** A failed system call as a RunError with the system's code, and any other error as it is. */
export function writeFailure(error: unknown, label: string): unknown {
  const { code, errno } = error as NodeJS.ErrnoException;
  if (code === undefined || errno === undefined) return error;
  // A socket reports a reader that went away in its own way.
  if (code === "EPIPE" || code === "ECONNRESET") return new RunError("EPIPE", `the reader of ${label} has gone`);
  const reason = code === "ENOSPC" ? "the disk is full" : (getSystemErrorMap().get(errno)?.[1] ?? code);
  return new RunError(code, `cannot write ${label}: ${reason}`, HINTS.get(code));
}

/** Runs file system calls on behalf of `label`, and words their failure. */
export function writing<T>(label: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw writeFailure(error, label);
  }
}

/** Writes to a descriptor that never has to wait for a reader. `release` is called once, at either end. */
export function descriptorOutput(fd: number, label: string, release?: () => void): Output {
  let open = true;
  const close = (): void => {
    if (!open) return;
    open = false;
    release?.();
  };
  return {
    async write(data) {
      // The descriptor's number may belong to another file by now.
      if (!open) throw new RunError("closed", `cannot write ${label}: it is closed`);
      const bytes = typeof data === "string" ? Buffer.from(data) : data;
      writing(label, () => {
        for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
      });
    },
    commit: async () => writing(label, close),
    async abort() {
      try {
        close();
      } catch {
        // What was written is given up anyway.
      }
    },
  };
}

const ignore = (): void => {};

/** Writes to a pipe, a socket or a terminal, at the pace of its reader. */
export function streamOutput(stream: Writable, label: string, release?: () => void): Output {
  // A failure reaches the callback of its write. Unheard as an event, it would end the process too.
  if (!stream.listeners("error").includes(ignore)) stream.on("error", ignore);
  return {
    write: (data) =>
      new Promise((resolve, reject) => {
        stream.write(data, (error) => (error ? reject(writeFailure(error, label)) : resolve()));
      }),
    commit: async () => release?.(),
    abort: async () => release?.(),
  };
}
