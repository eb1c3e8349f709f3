// Cuts a document into smaller ones that are well-formed.

export { Assembler } from "./assembler.ts";
export { piecesOfParts } from "./parts.ts";
