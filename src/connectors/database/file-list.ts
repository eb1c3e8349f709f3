// The table in which --new-files lists what each table has loaded.

import type { SinkTable } from "../../core/table/sink.ts";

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

/** A child table has the files of the table above it, and so is not listed. */
export const listedTables = (tables: readonly SinkTable[]): SinkTable[] =>
  tables.filter(({ parent, deletesFrom }) => parent === undefined && deletesFrom === undefined);
