// Any format in any place.
import type { Destination, FileFormat, Output, Sink, SinkTable } from "../core/ingest/index.ts";
import { FORMATS, type FormatStyle } from "../formats/index.ts";
import { writeFailure } from "../node/index.ts";
import { fileNames } from "./files/folder.ts";
import type { FilePlace, FolderPlace, OpenFolder } from "./place.ts";

/** A format, and how it is to be written. */
export interface Style extends FormatStyle {
  readonly format: FileFormat;
  readonly isGzipped?: boolean;
  readonly dryRun?: boolean;
}

const nothing = async (): Promise<void> => {};
/** Where a dry run writes. The format still does its work, as it may refuse a value. */
const NOWHERE: Output = { write: nothing, commit: nothing, abort: nothing };
const NO_FOLDER: OpenFolder = { add: () => NOWHERE, commit: nothing, abort: nothing };

function traitsOf(
  { format, delimiter }: Style,
  { label }: FilePlace | FolderPlace,
): Omit<Destination, "files" | "open"> {
  const { encoding, capacity, holds, task, fitName } = FORMATS[format];
  return { encoding, delimiter, capacity, holds, task, fitName, keyed: false, label };
}

async function openFormat(style: Style, tables: readonly SinkTable[], output: Output): Promise<Sink> {
  const { open, title } = FORMATS[style.format];
  try {
    return await open(tables, style.isGzipped ? (await import("../formats/gzip.ts")).gzipped(output) : output, style);
  } catch (error) {
    await output.abort();
    throw writeFailure(error, title);
  }
}

export function inFile(place: FilePlace, style: Style): Destination {
  return {
    ...traitsOf(style, place),
    files: () => (place.path === undefined ? [] : [place.path]),
    async open(tables) {
      // A dry run finds out whether it may write the file. A stream's reader would take that for an empty output.
      if (style.dryRun && !style.isStream) await (await place.open()).abort();
      return openFormat(style, tables, style.dryRun ? NOWHERE : await place.open());
    },
  };
}

/** A file for each table. */
export function inFolder(place: FolderPlace, style: Style): Destination {
  return {
    ...traitsOf(style, place),
    holds: "many",
    files: (tables) => fileNames(tables, style.format).map(place.pathOf),
    async open(tables) {
      const names = fileNames(tables, style.format);
      const folder = style.dryRun ? NO_FOLDER : await place.open();
      const sinks: Sink[] = [];
      try {
        for (const [index, table] of tables.entries())
          sinks.push(await openFormat(style, [table], folder.add(names[index])));
      } catch (error) {
        await folder.abort();
        throw error;
      }
      return {
        async write(batch) {
          for (const [index, sink] of sinks.entries()) await sink.write([batch[index]]);
        },
        async commit() {
          for (const sink of sinks) await sink.commit();
          await folder.commit();
        },
        abort: () => folder.abort(),
      };
    },
  };
}
