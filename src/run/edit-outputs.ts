// Where the edited inputs go: one after the other to a stream or a file, each to a file in a folder, or over themselves.

import { namesArchive } from "../codecs/index.ts";
import {
  filePlace,
  folderPlace,
  heldWhile,
  locatorOf,
  namesBucket,
  type OutStream,
  openAtomicFile,
  openRange,
  openStdout,
  refuseClashes,
  rewritablePath,
  statOf,
  streamPlace,
} from "../connectors/index.ts";
import { option, piecesOf, RunError, UsageError, unpackedName } from "../core/base/index.ts";
import type { EditRun } from "../core/edit/index.ts";
import type { Host, Opening, Readers } from "../core/engine/index.ts";
import type { Output } from "../core/ingest/index.ts";
import { gzipped } from "../formats/index.ts";
import { nodeHost } from "./pool/index.ts";

export interface EditOutputs extends Pick<Output, "commit" | "abort"> {
  /** For outputs that have to see each input as it is opened. */
  readonly host?: Host;
  /** Starts the next input. */
  begin(name: string | undefined): Promise<void> | void;
  /** `hasChanged` is whether the input differs from its output so far, these bytes included. */
  write(bytes: Uint8Array, hasChanged: boolean): Promise<void>;
}

const GZIPPED = /\.gz$/i;

/** What has gone to a stream cannot be taken back, so it is held while a statement may yet turn out to match nothing. */
const heldInDoubt = (output: Output, run: EditRun): Output => heldWhile(() => run.isInDoubt, output, "the output");

function inStream(output: Output, run: EditRun): EditOutputs {
  return { ...heldInDoubt(output, run), begin() {} };
}

async function inFile(out: string, readers: Readers, run: EditRun): Promise<EditOutputs> {
  const refuseSeveral = (): never => {
    const hint = `end ${option("out")} with / for a folder, or use ${option("inPlace")}`;
    throw new UsageError(`${out} can hold only one input, and there are several`, hint);
  };
  if (readers.length > 1) refuseSeveral();
  if (namesArchive(out) || unpackedName(out) !== out.replace(GZIPPED, ""))
    throw new UsageError(`cannot write ${out}: the only packing that is written is .gz`);
  const place = filePlace(out);
  try {
    refuseClashes([place.path], readers);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(error.message, `use ${option("inPlace")}`) : error;
  }
  const file = await place.open();
  const packed = GZIPPED.test(out) ? gzipped(file) : file;
  const output = file.seal === undefined && !namesBucket(out) ? heldInDoubt(packed, run) : packed;
  let inputs = 0;
  return {
    begin: () => (++inputs > 1 ? refuseSeveral() : undefined),
    write: (bytes) => output.write(bytes),
    commit: () => output.commit(),
    abort: () => output.abort(),
  };
}

/** An input keeps its name, and its `.gz`, but not its folder or any other packing. */
function nameInFolder(input = ""): string {
  const name = input.split(/[/\\]/).at(-1) as string;
  return GZIPPED.test(name) ? name : unpackedName(name);
}

async function inFolder(out: string, readers: Readers): Promise<EditOutputs> {
  const place = folderPlace(out);
  const atRisk = new Set(readers.map((reader) => place.pathOf(nameInFolder(locatorOf(reader).name))));
  refuseClashes([...atRisk], readers);
  const folder = await place.open();
  const inputs = new Map<string, string | undefined>();
  let file: Output | undefined;
  return {
    async begin(input) {
      await file?.commit();
      const name = nameInFolder(input);
      if (name === "" || name === "<stdin>")
        throw new UsageError(`an input has no name for its file in ${place.label}`, `give ${option("out")} a file`);
      if (inputs.has(name)) {
        const hint = `copy or unpack them with their folders, and edit those with ${option("inPlace")}`;
        throw new RunError(
          "repeated-name",
          `${inputs.get(name)} and ${input} would be one file in ${place.label}`,
          hint,
        );
      }
      inputs.set(name, input);
      file = GZIPPED.test(name) ? gzipped(folder.add(name)) : folder.add(name);
    },
    write: (bytes) => (file as Output).write(bytes),
    async commit() {
      await file?.commit();
      await folder.commit();
    },
    async abort() {
      await file?.abort();
      await folder.abort();
    },
  };
}

/** A file's replacement is opened only at its first change, so a file with no change is not touched, and need not be writable. */
function inPlace(): EditOutputs {
  const paths = new Map<string | undefined, string>();
  const replacements: Output[] = [];
  let replacement: Output | undefined;
  let [path, unchanged] = ["", 0];
  async function* openSources(readers: Readers, opening: Opening): ReturnType<Host["openSources"]> {
    for await (const source of nodeHost.openSources(readers, opening)) {
      paths.set(source.name, rewritablePath(source, option("inPlace")));
      yield source;
    }
  }
  async function openReplacement(): Promise<Output> {
    const file = await openAtomicFile(path);
    replacements.push(file);
    const start = await openRange(path, 0, unchanged);
    try {
      for await (const bytes of piecesOf(start)) await file.write(bytes);
    } finally {
      start.close();
    }
    return file;
  }
  return {
    host: { ...nodeHost, openSources },
    async begin(name) {
      await replacement?.seal?.();
      [replacement, path, unchanged] = [undefined, paths.get(name) as string, 0];
    },
    async write(bytes, hasChanged) {
      if (hasChanged) replacement ??= await openReplacement();
      if (replacement === undefined) unchanged += bytes.length;
      await replacement?.write(bytes);
    },
    async commit() {
      await replacement?.seal?.();
      for (const file of replacements) await file.commit();
    },
    async abort() {
      for (const file of replacements) await file.abort();
    },
  };
}

export async function openEditOutputs(
  run: EditRun,
  readers: Readers,
  options: { out?: string | OutStream; inPlace?: boolean; signal?: AbortSignal },
): Promise<EditOutputs> {
  const { out = "-", signal } = options;
  if (options.inPlace) return inPlace();
  if (typeof out !== "string") return inStream(await streamPlace(out, signal).open(), run);
  if (out === "-") return inStream(openStdout(), run);
  if (out === "") throw new UsageError(`${option("out")} is empty`, "give it a file, a folder, or an s3:// URL");
  return /[/\\]$/.test(out) || statOf(out)?.isDirectory() ? inFolder(out, readers) : inFile(out, readers, run);
}
