import { closeSync, constants, openSync, renameSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Output } from "../../core/ingest/index.ts";
import { codeOf, descriptorOutput, streamOutput, writeFailure, writing } from "../../node/index.ts";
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
          renameSync(temporary, target);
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

export const localFile = (path: string): FilePlace => ({ label: path, path, open: () => openAtomicFile(path) });
