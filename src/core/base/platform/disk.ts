// The files that the options `dtd` and `xsd` name. The core opens none, so whoever can hands it a `Disk`.
import { UsageError } from "../errors/errors.ts";

export interface Disk {
  readDtd(file: string | URL): { name: string; bytes: Uint8Array };
  schemaStore(schema: string | URL): Promise<SchemaStore>;
}

/** Where the files of a schema are. Nothing is ever fetched. */
export interface SchemaStore {
  /** The name of the file that the user gave. */
  readonly main: string;
  /** The names that a `schemaLocation` in a file may stand for, the likeliest first. */
  namesOf(location: string, from: string): string[];
  /** Nothing if there is no such file. */
  read(name: string): Uint8Array | undefined;
}

const refusal = (name: string) => (): never => {
  throw new UsageError(`the option ${name} names a file, and xmlx/core reads none`, 'import from "xmlx"');
};

export const NO_DISK: Disk = { readDtd: refusal("dtd"), schemaStore: refusal("xsd") };
