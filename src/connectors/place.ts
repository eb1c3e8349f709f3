// A place stores bytes and knows no format. Nothing is touched, and no library loaded, until it is opened.
import type { Output } from "../core/ingest/index.ts";

/** A place for one run of bytes, such as a file or standard output. */
export interface FilePlace {
  /** For messages: it holds no secret. */
  readonly label: string;
  /** The file, or the URL of the object, that it would replace or change, if any. */
  readonly path?: string;
  open(): Promise<Output>;
}

/** A place for several files that appear together. */
export interface FolderPlace {
  readonly label: string;
  /** The `path` of a file in it. */
  pathOf(name: string): string;
  open(): Promise<OpenFolder>;
}

export interface OpenFolder {
  /** Committing the output only ends its writing. */
  add(name: string): Output;
  /** Makes the files visible, once each is committed. It then removes the earlier ones that have `outdated` names. */
  commit(outdated?: RegExp): Promise<void>;
  /** Takes all of them back. Safe at any time, and never throws. */
  abort(): Promise<void>;
}
