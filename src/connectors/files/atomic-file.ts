import { closeSync, constants, openSync, renameSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Source, URL_START, UsageError, XmlError } from "../../core/base/index.ts";
import type { Output } from "../../core/ingest/index.ts";
import { codeOf, descriptorOutput, onDisk, streamOutput, writeFailure, writing } from "../../node/index.ts";
import { statOf } from "../input/stored.ts";
import type { FilePlace } from "../place.ts";
import { createSuccessor, realTarget, syncPath } from "./replace.ts";
import { openStdout } from "./stdout.ts";
import { claimTemporary, discard } from "./temporary.ts";

const READER_POLL_MS = 20;

/** The descriptor of this process that a path such as /dev/stdout stands for. */
export function descriptorNamed(path: string): number | undefined {
  if (path === "/dev/stdout") return 1;
  if (path === "/dev/stderr") return 2;
  const digits = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Waits for a reader without blocking, since a blocked call would keep Ctrl-C from ending the process. */
async function openFifo(path: string): Promise<Output> {
  const { Socket } = await import("node:net");
  for (;;) {
    try {
      const pipe = new Socket({ fd: openSync(path, constants.O_WRONLY | constants.O_NONBLOCK), readable: false });
      return streamOutput(pipe, path, () => pipe.destroy());
    } catch (error) {
      if (codeOf(error) !== "ENXIO") throw writeFailure(error, path);
      await sleep(READER_POLL_MS);
    }
  }
}

function openDevice(path: string): Output {
  const fd = openSync(path, "w");
  return descriptorOutput(fd, path, () => closeSync(fd));
}

function openReplacement(path: string): Output {
  const target = realTarget(path);
  const temporary = claimTemporary(dirname(target), basename(target));
  let fd: number;
  try {
    fd = createSuccessor(temporary, target);
  } catch (error) {
    discard(temporary);
    throw error;
  }
  const file = descriptorOutput(fd, path, () => closeSync(fd));
  let isSealed = false;
  const seal = async (): Promise<void> => {
    if (isSealed) return;
    await file.commit();
    writing(path, () => syncPath(temporary));
    isSealed = true;
  };
  return {
    write: file.write,
    seal,
    async commit() {
      try {
        await seal();
        writing(path, () => {
          renameSync(onDisk(temporary), onDisk(target));
          syncPath(dirname(target));
        });
      } finally {
        discard(temporary);
      }
    },
    async abort() {
      await file.abort();
      discard(temporary);
    },
  };
}

/** A file that appears whole at `commit`, or not at all. A device or a pipe cannot, and is written directly. */
export async function openAtomicFile(path: string): Promise<Output> {
  const fd = descriptorNamed(path);
  if (fd === 1) return openStdout();
  if (fd === 2) return streamOutput(process.stderr, path);
  const stats = writing(path, () => statSync(path, { throwIfNoEntry: false }));
  if (stats?.isFIFO()) return openFifo(path);
  if (fd !== undefined) return descriptorOutput(fd, path);
  return writing(path, () => (stats && !stats.isFile() ? openDevice(path) : openReplacement(path)));
}

/** For an option that replaces its inputs. It refuses what is plainly no file, before anything is read. */
export function checkRewritable(inputs: readonly unknown[], flag: string): void {
  if (inputs.length === 0 || inputs.includes("-")) throw new UsageError(`${flag} needs files, not standard input`);
  const isUrl = (input: unknown): boolean =>
    input instanceof URL ? input.protocol !== "file:" : typeof input === "string" && URL_START.test(input);
  if (inputs.some(isUrl)) throw new UsageError(`${flag} needs files, not URLs`);
}

/** The file that such an option is to replace. */
export function rewritablePath({ name = "", path, seekable }: Source, flag: string): string {
  const stats = statOf(name);
  // A source has no `path` if its file is empty, or if other programs could not open it by its name, which is Latin-1.
  const isPlain = stats?.isFile() && (stats.size === 0 || (seekable !== undefined && onDisk(name) !== name));
  if (path !== undefined || isPlain) return path ?? name;
  throw new XmlError("not-rewritable", `${flag} replaces only plain files, and this is compressed or a stream`, {
    file: name || undefined,
    hint: "send the output to a new file",
  });
}

export const localFile = (path: string): FilePlace => ({ label: path, path, open: () => openAtomicFile(path) });
