import { randomBytes, randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileNames, locatorOf, openStored, SUCCESS, statOf, syncPath } from "../connectors/index.ts";
import type { ByteReader } from "../core/base/index.ts";
import type { FileFormat, SinkTable } from "../core/ingest/index.ts";
import { writing } from "../node/index.ts";
import { type Dataset, PART_NAME, publishedAmong, publishedName, STAGE_NAME, stageName } from "./dataset.ts";
import { JOURNAL, type Receipt, readReceipt } from "./part.ts";

const stageIn = (folder: string, run: string): string => join(folder, stageName(run));

/** A worker may still be adding to it, so it is first moved out of that one's way. */
function removeStage(stage: string): void {
  const doomed = stageIn(dirname(stage), randomBytes(8).toString("hex"));
  try {
    fs.renameSync(stage, doomed);
    fs.rmSync(doomed, { recursive: true, force: true, maxRetries: 2 });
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
    this.#isNew = writing(label, () => fs.mkdirSync(label, { recursive: true })) !== undefined;
    this.folder = fs.realpathSync.native(label);
    this.stage = stageIn(this.folder, run);
  }

  async open(): Promise<void> {
    writing(this.#label, () => {
      const stages = fs.readdirSync(this.folder).filter((name) => STAGE_NAME.test(name));
      for (const name of stages) if (join(this.folder, name) !== this.stage) removeStage(join(this.folder, name));
      fs.mkdirSync(this.stage, { recursive: true });
      // Listed once, since a network file system remembers for a while that a name was not found.
      this.#earlier = new Set(fs.readdirSync(this.stage));
    });
  }

  async share(name: string, bytes: Uint8Array): Promise<void> {
    // A worker may still be reading that of an earlier attempt at the run.
    const draft = join(this.stage, `attempt-${randomUUID()}`);
    writing(this.#label, () => {
      fs.writeFileSync(draft, bytes);
      fs.renameSync(draft, join(this.stage, name));
    });
  }

  async resumed(part: string): Promise<Receipt | undefined> {
    if (!this.#earlier.has(part)) return undefined;
    const receipt = readReceipt(join(this.stage, part));
    if (receipt === undefined) writing(this.#label, () => fs.rmSync(join(this.stage, part), { recursive: true }));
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
      for (const path of [join(this.folder, SUCCESS), ...old]) fs.rmSync(path, { force: true });
      this.#tables.forEach(({ name }, table) => {
        fs.mkdirSync(join(this.folder, name), { recursive: true });
        parts.forEach((part, index) => {
          const published = publishedName(index, parts.length, this.#format);
          fs.renameSync(join(this.stage, part, files[table]), join(this.folder, name, published));
        });
        syncPath(join(this.folder, name));
      });
      removeStage(this.stage);
      fs.writeFileSync(join(this.folder, SUCCESS), "");
      for (const path of [join(this.folder, SUCCESS), this.folder, dirname(this.folder)]) syncPath(path);
    });
  }

  async abandon({ keepsParts }: { keepsParts: boolean }): Promise<void> {
    try {
      if (keepsParts && fs.readdirSync(this.stage).some((name) => PART_NAME.test(name))) return;
      removeStage(this.stage);
      if (this.#isNew) fs.rmdirSync(this.folder);
    } catch {
      // The folder holds something else by now.
    }
  }

  #publishedParts(): string[] {
    return this.#tables.flatMap(({ name }) => {
      const folder = join(this.#label, name);
      const names = statOf(folder) === undefined ? [] : writing(folder, () => fs.readdirSync(folder));
      return publishedAmong(names, folder).map((each) => join(folder, each));
    });
  }
}
