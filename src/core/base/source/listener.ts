import { XmlError } from "../errors/located-error.ts";

/** Why something is passed over: a file's name is not that of XML, it is a tar's hard link, or it follows a tar's end. */
export type IgnoredFor = "name" | "link" | "tail";

export interface Ignored {
  readonly name: string;
  readonly why: IgnoredFor;
}

/** Hears what becomes of the files that give no source, as folders, globs and archives are gone through. */
export interface Listener {
  /** Something doubtful about an input that is read all the same. It may be told more than once. */
  onDoubt?(text: string): void;
  /** A file in a folder or an archive that is passed over, by default for its name. */
  onIgnored?(name: string, why?: IgnoredFor): void;
  /** An input that cannot be listed or opened. With this the listing goes on; without it the error is thrown. */
  onBadInput?(error: XmlError): void;
}

/** Hands the failure of one input to the listener, or throws it if that does not take it. */
export function failInput(error: unknown, listener: Listener): void {
  if (!(error instanceof XmlError) || listener.onBadInput === undefined) throw error;
  listener.onBadInput(error);
}
