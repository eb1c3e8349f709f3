// A place stores bytes and knows no format. Nothing is touched, and no library loaded, until it is opened.
import type { Output } from "../core/table/output.ts";

/** A place for one run of bytes, such as a file or standard output. */
export interface FilePlace {
  /** For messages: it holds no secret. */
  readonly label: string;
  /** The local file that it would replace or change, if any. */
  readonly path?: string;
  open(): Promise<Output>;
}

/** A place for several files that appear together. */
export interface FolderPlace {
  readonly label: string;
  /** The local folder, if it is one. */
  readonly path?: string;
  open(names: readonly string[]): Promise<OpenFolder>;
}

export interface OpenFolder {
  /** One for each name. Committing one only ends its writing. */
  readonly outputs: readonly Output[];
  /** Makes them visible, once each of them is committed. */
  commit(): Promise<void>;
  /** Takes all of them back. Safe at any time, and never throws. */
  abort(): Promise<void>;
}
