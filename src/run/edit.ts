// One whole edit: from the statements, through the threads, to files that appear together or not at all.

import {
  checkRewritable,
  expandReaders,
  type OutStream,
  refuseClashes,
  withFetchOptions,
} from "../connectors/index.ts";
import { knownOptions, type OptionNames, option, type Reader, UsageError } from "../core/base/index.ts";
import type { EditRun, EditRunOptions } from "../core/edit/index.ts";
import { READ_OPTIONS, type ReadOptions, Tally, Watch } from "../core/engine/index.ts";
import { namespacesOption, XPATH_OPTIONS } from "../core/xpath/index.ts";
import type { Inputs } from "./ingest.ts";
import { nodeHost } from "./pool/index.ts";

export interface EditOptions extends Omit<ReadOptions, "lenient">, Omit<EditRunOptions, "script"> {
  /** A file, `DIR/`, or an `s3://` URL; or a stream, which is ended. Without it, standard output. */
  out?: string | OutStream;
  /** Replaces each input that changes. */
  inPlace?: boolean;
}

export interface EditReport {
  /** How many nodes each statement matched. */
  readonly matches: readonly number[];
  /** The inputs in order, without those that were skipped. */
  readonly files: readonly { readonly name: string | undefined; readonly changed: boolean }[];
}

/** `edit`, for inputs that are listed already. `beforeCommit` may still throw, and so leave all as it was. */
export async function editInputs(
  run: EditRun,
  { readers, tally }: Inputs,
  options: EditOptions & Pick<EditRunOptions, "script">,
  beforeCommit?: () => void,
): Promise<EditReport> {
  const { out, script, dtd } = options;
  if (typeof out === "string") refuseClashes([out], [script ?? [], dtd ?? []].flat());
  const outputs = await (await import("./edit-outputs.ts")).openEditOutputs(run, readers, options);
  const files: { name: string | undefined; changed: boolean }[] = [];
  try {
    for await (const { unit, value, buffers } of run.read(outputs.host ?? nodeHost, readers, { ...options, tally })) {
      if (unit.isFirst) {
        files.push({ name: unit.name, changed: false });
        await outputs.begin(unit.name);
      }
      const file = files[files.length - 1];
      file.changed ||= value.hasChanged;
      for (const bytes of buffers) await outputs.write(bytes, file.changed);
    }
    beforeCommit?.();
    options.signal?.throwIfAborted();
    await outputs.commit();
  } catch (error) {
    await outputs.abort();
    throw error;
  }
  return { matches: run.matches, files };
}

/** The `edit` command. A string among the readers may be a folder or a glob. */
export async function edit(
  statements: string,
  readers: Reader | readonly Reader[],
  given: EditOptions = {},
): Promise<EditReport> {
  const { lenient: _, ...reading } = READ_OPTIONS;
  const own = { vars: true, allowEmpty: true, out: true, inPlace: true } as const;
  const names: OptionNames<EditOptions> = { ...reading, ...XPATH_OPTIONS, ...own };
  const options = knownOptions("edit", names, given);
  if (options.inPlace && options.out !== undefined)
    throw new UsageError(`${option("inPlace")} contradicts ${option("out")}`, "leave out one of them");
  if (options.inPlace) checkRewritable([readers].flat(), option("inPlace"));
  const run = new (await import("../core/edit/run.ts")).EditRun(statements, options);
  const tally = new Tally();
  const inputs = await expandReaders(withFetchOptions(readers, options), tally.accounts.listener(options.skipBadFiles));
  const watch = new Watch(nodeHost, inputs, tally, options);
  try {
    return await editInputs(run, { readers: inputs, tally }, options, () => {
      for (const text of run.warnings(namespacesOption)) options.onWarning?.(text);
      watch.finish();
    });
  } finally {
    watch.close();
  }
}
