// What the host may call. ../encoder.ts gives the same list with the host's types.
export { allocate, lengthOf, newGrowable, release, startOf } from "../../core/xml/kernel/assembly/storage";
export { addPart, endChunk, heldBytes, newChunk, startChunk, writePart } from "./parquet/chunk";
export { newLeaf } from "./parquet/leaf";
export { clearBytes, countOf, dataOf, newVector, nullsOf, offsetsOf, readRows, validityOf } from "./vectors";
