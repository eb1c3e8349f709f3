// A bucket has no rename. So each attempt at a job writes below a prefix of its own in the stage, and then one object,
// named for the part, says which attempt counts. Done twice, a job still has one such object.
import { type Address, below, type StoredObject } from "../../connectors/index.ts";
import type { Receipt } from "../part.ts";

/** What the object of a part holds, as JSON. */
export interface Manifest {
  readonly receipt: Receipt;
  /** The journal and the tables' files, by their names. */
  readonly objects: Record<string, StoredObject>;
}

/** It exists for as long as the run wants parts, as the stage's folder does on a disk. */
export const markerOf = (stage: Address): Address => below(stage, "open");
