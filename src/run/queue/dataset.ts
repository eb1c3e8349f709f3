import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileNames } from "../../connectors/files/folder.ts";
import { syncPath } from "../../connectors/files/replace.ts";
import { statOf } from "../../connectors/input/stored.ts";
import { RunError, UsageError } from "../../core/errors/run-error.ts";
import type { FileFormat, SinkTable } from "../../core/table/sink.ts";
import { writing } from "../../node/output.ts";
import type { JobRange } from "./job.ts";
import { type Receipt, readReceipt } from "./part.ts";

const SUCCESS = "_SUCCESS";
const LEAST_DIGITS = 5;
const PUBLISHED = /^part-\d+\.(ndjson|json|csv|tsv|parquet|arrow)$/;
/** Spark and Hive pass over these. */
const HIDDEN = /^[._]/;
export const STAGE_NAME = /^\.xmlx-run-[0-9a-f]+$/;
export const PART_NAME = /^\d+(-\d+-\d+)?$/;

export function partName(index: number, range: JobRange | undefined): string {
  return range === undefined ? `${index}` : `${index}-${range.start}-${range.end}`;
}

const stageIn = (folder: string, run: string): string => join(folder, `.xmlx-run-${run}`);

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

/**
 * The output folder. Workers put their parts in a hidden stage inside it, named for the run, where the same run finds
 * them again. An earlier dataset stays as it is until all the parts are there.
 */
export class Dataset {
  /** Its real path. */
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
    for (const { name } of tables) {
      if (!/^\.|^_SUCCESS$/i.test(name)) continue;
      throw new UsageError(`the table ${JSON.stringify(name)} cannot be a folder of a dataset`, "rename the table");
    }
    this.#publishedParts();
    this.#isNew = writing(label, () => fs.mkdirSync(label, { recursive: true })) !== undefined;
    this.folder = fs.realpathSync.native(label);
    this.stage = stageIn(this.folder, run);
  }

  /** Only for the one run that has claimed the folder: it removes what other runs have left. */
  open(): void {
    writing(this.#label, () => {
      const stages = fs.readdirSync(this.folder).filter((name) => STAGE_NAME.test(name));
      for (const name of stages) if (join(this.folder, name) !== this.stage) removeStage(join(this.folder, name));
      fs.mkdirSync(this.stage, { recursive: true });
      // Listed once, since a network file system remembers for a while that a name was not found.
      this.#earlier = new Set(fs.readdirSync(this.stage));
    });
  }

  /** The receipt of a part that an earlier attempt at this run finished. */
  resumed(part: string): Receipt | undefined {
    if (!this.#earlier.has(part)) return undefined;
    const receipt = readReceipt(join(this.stage, part));
    if (receipt === undefined) writing(this.#label, () => fs.rmSync(join(this.stage, part), { recursive: true }));
    return receipt;
  }

  /** Cut short, it leaves no _SUCCESS, and the same run does again the parts that have left the stage. */
  publish(parts: readonly string[]): void {
    const digits = Math.max(LEAST_DIGITS, String(parts.length - 1).length);
    const files = fileNames(this.#tables, this.#format);
    const old = this.#publishedParts();
    writing(this.#label, () => {
      for (const path of [join(this.folder, SUCCESS), ...old]) fs.rmSync(path, { force: true });
      this.#tables.forEach(({ name }, table) => {
        fs.mkdirSync(join(this.folder, name), { recursive: true });
        parts.forEach((part, index) => {
          const published = `part-${String(index).padStart(digits, "0")}.${this.#format}`;
          fs.renameSync(join(this.stage, part, files[table]), join(this.folder, name, published));
        });
        syncPath(join(this.folder, name));
      });
      removeStage(this.stage);
      fs.writeFileSync(join(this.folder, SUCCESS), "");
      for (const path of [join(this.folder, SUCCESS), this.folder, dirname(this.folder)]) syncPath(path);
    });
  }

  /** Never throws. */
  abandon({ keepsParts }: { keepsParts: boolean }): void {
    try {
      if (keepsParts && fs.readdirSync(this.stage).some((name) => PART_NAME.test(name))) return;
      removeStage(this.stage);
      if (this.#isNew) fs.rmdirSync(this.folder);
    } catch {
      // The folder holds something else by now.
    }
  }

  /** Those of an earlier run. Anything else in a table's folder would be read as rows of this one. */
  #publishedParts(): string[] {
    return this.#tables.flatMap(({ name }) => {
      const folder = join(this.#label, name);
      const names = statOf(folder) === undefined ? [] : writing(folder, () => fs.readdirSync(folder));
      const stranger = names.find((each) => !PUBLISHED.test(each) && !HIDDEN.test(each));
      if (stranger === undefined) return names.filter((each) => PUBLISHED.test(each)).map((each) => join(folder, each));
      const message = `cannot write ${folder}: it holds ${stranger}, which is not a part of a dataset`;
      throw new RunError("not-replaceable", message, "move it away, or write to another folder");
    });
  }
}
