// For an unknown input: its profile, the mapping and types that are drafted from that, and its records as JSON.

export { type Conversion, convert, type Totals } from "./convert/convert.ts";
export type { DraftedTables } from "./convert/drafted-tables.ts";
export { fullTyping } from "./draft/column-types.ts";
export { draftOf } from "./draft/draft.ts";
export { draftYaml } from "./draft/draft-yaml.ts";
export { INFER_OPTIONS, type InferOptions, inferProfile, type SurveyOptions, survey } from "./draft/infer.ts";
export { jsonSchemaOf } from "./draft/json-schema.ts";
export type { DraftedLoad } from "./draft/kept/index.ts";
export { modelOf } from "./draft/model.ts";
export { sqlName } from "./draft/names.ts";
export { noSuchRows, requireRecords } from "./draft/no-records.ts";
export { allTables, type Draft } from "./draft/tables.ts";
export { checkTypeName, programOf, typescriptOf } from "./draft/typescript.ts";
export { escapeUnsafe, leftOutText, listed, percent, recordCount, shellWord } from "./draft/words.ts";
export { examplesOf, Facts, pathsBelow } from "./profile/facts.ts";
export { type PathProfile, type Profile, profileOf, type Survey } from "./profile/profile.ts";
export { mergedRecord, pathsMatching, widerSelector } from "./profile/records.ts";
