// The table in which --new-files lists what each table has loaded.

import type { IfExists, SinkTable } from "../../core/ingest/index.ts";

export interface LoadedFile {
  readonly name: string;
  /** Of its content after decompression, in hexadecimal. */
  readonly sha256: string;
}

export interface ListedFile extends LoadedFile {
  readonly table: string;
}

export const FILE_LIST: SinkTable = {
  name: "_xmlx_files",
  columns: [
    { name: "table_name", type: "string", list: false },
    { name: "file", type: "string", list: false },
    { name: "sha256", type: "string", list: false },
    { name: "loaded_at", type: "datetime", list: false },
  ],
  key: ["table_name", "file", "sha256"],
  keyIsGenerated: false,
};

/** Stands in the list for a child table that has loaded none of the files that its top table had by then. */
const NO_FILE: LoadedFile = { name: "", sha256: "" };

/** How a run found a table. */
export type TableState = "new" | "empty" | "filled";

/**
 * The first entries of a child table that has none, while its top table has `ofTop`.
 * Version 0.2 listed only top tables, so a child table from then has loaded the same files. If it is empty, it may also have
 * been added later and never filled: `upsert` can safely load them again to find out.
 */
export function firstEntries(ofTop: readonly LoadedFile[], state: TableState, mode: IfExists): readonly LoadedFile[] {
  return state === "new" || (state === "empty" && mode === "upsert") ? [NO_FILE] : ofTop;
}
