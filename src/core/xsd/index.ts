// XML Schemas: their files and content models, and the validation of records.

export { Components, expandedName, type Name } from "./components.ts";
export { type Content, Contents, type Member } from "./content.ts";
export type { SchemaFile } from "./files.ts";
export { recordCheckOf, schemaFilesOf } from "./lazy.ts";
export type { RecordCheck } from "./records.ts";
export { TEXT } from "./simple-types.ts";
