// A dataset on a disk that all machines share: the coordinator's side, and then a worker's.

import { randomBytes, randomUUID } from "node:crypto";
import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { fileNames, locatorOf, openStored, SUCCESS, statOf, syncPath } from "../connectors/index.ts";
import type { ByteReader } from "../core/base/index.ts";
import type { FileFormat, SinkTable } from "../core/ingest/index.ts";
import { codeOf, descriptorOutput, writeFailure, writing } from "../node/index.ts";
import {
  type Attempt,
  checkJobNames,
  type Dataset,
  JOURNAL,
  PART_NAME,
  publishedAmong,
  publishedName,
  type Receipt,
  STAGE_NAME,
  stageName,
} from "./dataset.ts";
import { type JobData, refusal } from "./job.ts";
import { differenceFrom, type SharedFile } from "./shared-file.ts";

const stageIn = (folder: string, run: string): string => join(folder, stageName(run));

/** A worker may still be adding to it, so it is first moved out of that one's way. */
function removeStage(stage: string): void {
  const doomed = stageIn(dirname(stage), randomBytes(8).toString("hex"));
  try {
    renameSync(stage, doomed);
    rmSync(doomed, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // NFS keeps a file that is still open. The next run removes what is left.
  }
}

/** A dataset on a disk. Its parts are published by renames. */
export class FolderDataset implements Dataset {
  readonly folder: string;
  readonly stage: string;
  readonly #label: string;
  readonly #format: FileFormat;
  readonly #tables: readonly SinkTable[];
  readonly #isNew: boolean;
  #earlier = new Set<string>();

  constructor(label: string, run: string, tables: readonly SinkTable[], format: FileFormat) {
    this.#label = label;
    this.#format = format;
    this.#tables = tables;
    this.#publishedParts();
    this.#isNew = writing(label, () => mkdirSync(label, { recursive: true })) !== undefined;
    this.folder = realpathSync.native(label);
    this.stage = stageIn(this.folder, run);
  }

  async open(): Promise<void> {
    writing(this.#label, () => {
      const stages = readdirSync(this.folder).filter((name) => STAGE_NAME.test(name));
      for (const name of stages) if (join(this.folder, name) !== this.stage) removeStage(join(this.folder, name));
      mkdirSync(this.stage, { recursive: true });
      // Listed once, since a network file system remembers for a while that a name was not found.
      this.#earlier = new Set(readdirSync(this.stage));
    });
  }

  async share(name: string, bytes: Uint8Array): Promise<void> {
    // A worker may still be reading that of an earlier attempt at the run.
    const draft = join(this.stage, `attempt-${randomUUID()}`);
    writing(this.#label, () => {
      writeFileSync(draft, bytes);
      renameSync(draft, join(this.stage, name));
    });
  }

  async resumed(part: string): Promise<Receipt | undefined> {
    if (!this.#earlier.has(part)) return undefined;
    const receipt = readReceipt(join(this.stage, part));
    if (receipt === undefined) writing(this.#label, () => rmSync(join(this.stage, part), { recursive: true }));
    return receipt;
  }

  async receiptOf(part: string): Promise<Receipt | undefined> {
    return readReceipt(join(this.stage, part));
  }

  async openJournal(part: string): Promise<ByteReader> {
    return (await openStored(locatorOf(join(this.stage, part, JOURNAL)))).reader;
  }

  /** Cut short, it leaves no _SUCCESS, and the same run does again the parts that have left the stage. */
  async publish(parts: readonly string[]): Promise<void> {
    const files = fileNames(this.#tables, this.#format);
    const old = this.#publishedParts();
    writing(this.#label, () => {
      for (const path of [join(this.folder, SUCCESS), ...old]) rmSync(path, { force: true });
      this.#tables.forEach(({ name }, table) => {
        mkdirSync(join(this.folder, name), { recursive: true });
        parts.forEach((part, index) => {
          const published = publishedName(index, parts.length, this.#format);
          renameSync(join(this.stage, part, files[table]), join(this.folder, name, published));
        });
        syncPath(join(this.folder, name));
      });
      removeStage(this.stage);
      writeFileSync(join(this.folder, SUCCESS), "");
      for (const path of [join(this.folder, SUCCESS), this.folder, dirname(this.folder)]) syncPath(path);
    });
  }

  async abandon({ keepsParts }: { keepsParts: boolean }): Promise<void> {
    try {
      if (keepsParts && readdirSync(this.stage).some((name) => PART_NAME.test(name))) return;
      removeStage(this.stage);
      if (this.#isNew) rmdirSync(this.folder);
    } catch {
      // The folder holds something else by now.
    }
  }

  #publishedParts(): string[] {
    return this.#tables.flatMap(({ name }) => {
      const folder = join(this.#label, name);
      const names = statOf(folder) === undefined ? [] : writing(folder, () => readdirSync(folder));
      return publishedAmong(names, folder).map((each) => join(folder, each));
    });
  }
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

const RECEIPT = "receipt";

const sizeOf = (folder: string, name: string): number | undefined => statOf(join(folder, name))?.size;

function writeReceipt(folder: string, receipt: Receipt, files: readonly string[]): void {
  const sizes = [JOURNAL, ...files].map((name) => [name, sizeOf(folder, name)]);
  writing(folder, () => writeFileSync(join(folder, RECEIPT), JSON.stringify({ receipt, sizes }), { flag: "wx" }));
}

/** Gives none unless the part is all there, as it may not be after a power cut or a commit that was cut short. */
export function readReceipt(folder: string): Receipt | undefined {
  try {
    const text = readFileSync(join(folder, RECEIPT), "utf8");
    const { receipt, sizes }: { receipt: Receipt; sizes: [string, number][] } = JSON.parse(text);
    return sizes.every(([name, size]) => sizeOf(folder, name) === size) ? receipt : undefined;
  } catch {
    return undefined;
  }
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/**
 * Every path that a job names passes through here before a worker opens it. Gives the real path, if that lies below the
 * real folder `root`. The refusal is the same for every cause, so that it tells nothing of what is outside.
 */
function confined(root: string, path: string, kind: "file" | "folder", label = path): string {
  const real = realPathOf(path);
  if (real !== undefined) {
    const way = relative(root, real);
    const isBelow = way.split(sep)[0] !== ".." && !isAbsolute(way);
    if (isBelow && (kind === "file" ? statOf(real)?.isFile() : statOf(real)?.isDirectory())) return real;
  }
  throw refusal(
    `it finds no ${kind} ${label} below its --dir, which is ${root}`,
    "inputs, --dtd and --out must be below each worker's --dir, at the same path on every machine",
  );
}

/** The path to read for a job's file, which has to be the very one that the coordinator saw. */
function admitted(root: string, file: SharedFile): string {
  const path = confined(root, file.path, "file");
  const difference = differenceFrom(file, path);
  if (difference === undefined) return path;
  throw refusal(
    `its ${file.path} is not the file that the run started with: ${difference}`,
    "all machines must see the same storage, and an input must not change during a run",
  );
}
