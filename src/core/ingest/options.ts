import type { OptionNames, XmlError } from "../base/index.ts";
import type { ReadOptions } from "../engine/index.ts";
import { READ_OPTIONS } from "../engine/index.ts";
import type { GivenMapping } from "./mapping/mapping.ts";

export type MappingSource = GivenMapping | string | URL;

/** What `rows` and `ingest` both take. */
export interface RowsOptions extends ReadOptions {
  /** The values of the mapping's variables, over its own `vars`. */
  vars?: Readonly<Record<string, string>>;
  /** Lets a name without a prefix match in any namespace. */
  localNames?: boolean;
  /** Gives this table alone, flat. */
  table?: string;
  /** Stops after so many top-level rows. */
  limit?: number;
  /** Fails on a path in a record that no column reads and `ignore` does not list, and on a file of another kind. */
  strict?: boolean;
  /** An XML Schema file. A record that is not valid by it is a bad record. */
  xsd?: string | URL;
  /** Accepts an input with no record. */
  allowEmpty?: boolean;
  /** Gets each bad record's error, which then does not stop the run. A promise that it returns is waited for. */
  onReject?: (error: XmlError) => unknown;
}

export const ROWS_OPTIONS: OptionNames<RowsOptions> = {
  ...READ_OPTIONS,
  vars: true,
  localNames: true,
  table: true,
  limit: true,
  strict: true,
  xsd: true,
  allowEmpty: true,
  onReject: true,
};
