// For an unknown input: its profile, the mapping and types that are drafted from that, and its records as JSON.

export type { DraftedTables } from "./convert/drafted-tables.ts";
export { type Conversion, convert, type Totals } from "./convert/json-lines.ts";
export { fullTyping } from "./draft/column-types.ts";
export { draftOf, mappingOf } from "./draft/draft.ts";
export { columnCode, draftYaml, scalar as yamlScalar } from "./draft/draft-yaml.ts";
export type { DraftedLoad } from "./draft/kept/index.ts";
export { uniqueNames } from "./draft/names.ts";
export { Picker } from "./draft/picker.ts";
export { checkTypeName, describeRecords } from "./draft/record-types.ts";
export { selectorOf, sharedDepth, xpathOf } from "./draft/steps.ts";
export { allTables, type Draft } from "./draft/tables.ts";
export { escapeUnsafe, leftOutText, listed, percent, recordCount, shellWord } from "./draft/words.ts";
export { examplesOf, Facts, pathsBelow } from "./profile/facts.ts";
export { widerSelector } from "./profile/records.ts";
export { pathsOfRecords, pathsSelected } from "./profile/selected.ts";
export {
  INFER_OPTIONS,
  type InferOptions,
  inferProfile,
  noSuchRows,
  type PathProfile,
  type Profile,
  profileOf,
  requireRecords,
  type Survey,
  type SurveyOptions,
  survey,
} from "./profile/survey.ts";
