// What the scanner shares with the readers of the prolog and of entities.

import type { Encoding } from "./encodings/encoding.ts";
import type { Kernel } from "./kernel/kernel.ts";
import type { Path } from "./kernel/path.ts";
import type { Repair } from "./lenient/repairs.ts";
import type { InputRules } from "./options.ts";
import type { Origins } from "./origins.ts";
import type { PathTable } from "./path-table.ts";
import type { InputWindow } from "./window.ts";

export interface ScanMode {
  /** By the letter of XML 1.0: nothing is tolerated, and a reference may stay unresolved where that allows it. */
  readonly isStrict?: boolean;
  readonly isOneDocument?: boolean;
  /** The DTD is checked but does not apply, and references to entities stay as written. */
  readonly ignoresDtd?: boolean;
  /** The tape is not read, so a comment or CDATA section need not fit the window. */
  readonly isPiecemeal?: boolean;
  /** The flags that skip elements apply. */
  readonly isSkimming?: boolean;
  /** Characters are not checked here, since the thread that decodes the records does that. */
  readonly trustsCharacters?: boolean;
  /** The window holds a stretch that was decoded already, whatever a declaration in it says. */
  readonly isDecoded?: boolean;
  /** What comes before the declaration is read as XML, even under `lenient`. */
  readonly keepsPreamble?: boolean;
}

/** Bytes in the kernel's memory that are being tokenized: the window's, or text of the host's. */
export interface Stretch {
  readonly kind: "input" | "context" | "entity" | "mended";
  readonly end: number;
  readonly isFinal: boolean;
  /** The depth below which it may not close elements. */
  readonly floor: number;
}

/** A handler gives the address to go on from, or this when the scan has to end for now. */
export const PAUSE = -1;

export interface ScanState {
  readonly kernel: Kernel;
  readonly table: PathTable;
  readonly window: InputWindow;
  readonly origins: Origins;
  readonly rules: InputRules;
  readonly mode: ScanMode;
  readonly depth: number;
  readonly repairs: Repair[];
  index: number;
  nextEncoding: Encoding | undefined;
  openPath(depth: number): Path;
  /** Tokenizes text of the host's, and says whether it ended between two tokens. */
  include(xml: string, kind: Stretch["kind"], floor: number): boolean;
  /** Mends the token if that is allowed and possible, and throws otherwise. */
  refuse(stop: number, token: number, fault: number, stretch: Stretch): number;
}
