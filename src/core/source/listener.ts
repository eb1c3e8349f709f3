import { XmlError } from "../errors/located-error.ts";

/** Hears what becomes of the files that give no source, as folders, globs and archives are gone through. */
export interface Listener {
  /** A file in a folder or an archive that is passed over, since it is not XML. */
  onIgnored?(name: string): void;
  /** Something doubtful about an input that is read all the same. It may be told more than once. */
  onDoubt?(text: string): void;
  /** An input that cannot be listed or opened. With this the listing goes on; without it the error is thrown. */
  onBadInput?(error: XmlError): void;
}

/** Hands the failure of one input to the listener, or throws it if that does not take it. */
export function failInput(error: unknown, listener: Listener): void {
  if (!(error instanceof XmlError) || listener.onBadInput === undefined) throw error;
  listener.onBadInput(error);
}
