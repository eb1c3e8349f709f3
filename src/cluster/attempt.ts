import { randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, readFileSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { Output } from "../core/ingest/index.ts";
import { codeOf, descriptorOutput, writeFailure, writing } from "../node/index.ts";
import { admitted, confined } from "./confine.ts";
import { checkJobNames } from "./dataset.ts";
import type { JobData } from "./job.ts";
import { JOURNAL, type Receipt, writeReceipt } from "./part.ts";
import type { SharedFile } from "./shared-file.ts";

/** One try at a job, with a place of its own in the stage. Done twice, a job is there once. */
export interface Attempt {
  /** For the tables' files, as `--out` would name it. */
  readonly folder: string;
  /** Where to read one of the job's files. Refuses one outside `--dir`. */
  admit(file: SharedFile): URL;
  /** A file that the coordinator left in the stage. */
  readShared(name: string): Promise<Uint8Array>;
  openJournal(): Output;
  /** Makes this the job's part. `files` are the paths of the tables' files. */
  finish(receipt: Receipt, files: readonly string[]): Promise<void>;
  /** Takes back what it wrote, and throws the error unless that is of no matter. */
  fail(error: unknown): Promise<void>;
}

/** On a disk, the attempt is a folder that is renamed to be the part. */
export function folderAttempt(job: JobData, root: string): Attempt {
  const stage = confined(root, job.stage, "folder", dirname(job.stage));
  checkJobNames(basename(stage), job);
  const folder = join(stage, `attempt-${randomUUID()}`);
  writing(dirname(stage), () => mkdirSync(folder));
  return {
    folder: folder + sep,
    admit: (file) => pathToFileURL(admitted(root, file)),
    readShared: async (name) => readFileSync(confined(stage, join(stage, name), "file")),
    openJournal() {
      const path = join(folder, JOURNAL);
      const descriptor = writing(path, () => openSync(path, "wx"));
      return descriptorOutput(descriptor, path, () => closeSync(descriptor));
    },
    async finish(receipt, files) {
      // They may have changed while they were read.
      for (const file of job.files) admitted(root, file);
      writeReceipt(
        folder,
        receipt,
        files.map((path) => basename(path)),
      );
      renameSync(folder, join(stage, job.part));
    },
    async fail(error) {
      rmSync(folder, { recursive: true, force: true });
      // Another worker was first.
      if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw writeFailure(error, dirname(stage));
    },
  };
}
