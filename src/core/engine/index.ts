// Cuts inputs into units, runs a task on each, and gives the outcomes in order. A `Host` supplies files and threads.

export { type Context, type Cut, checkContext, cutAfter, type Stride } from "./cut/context.ts";
export { type Broken, UnitDecoder } from "./cut/decoder.ts";
export {
  findLandmark,
  isSteady,
  type Landmark,
  landmarkAt,
  mayGuess,
  Patience,
  resumptionAt,
  shareSizeAfter,
} from "./cut/guess.ts";
export { isReplaceable, MOST_HEADER_BYTES, nameKey, PLACEHOLDER, patternsOf } from "./cut/headers.ts";
export { Lines } from "./cut/lines.ts";
export { originNames, withOrigin } from "./cut/origin.ts";
export {
  type CutPlan,
  type HeaderNeed,
  type HeaderPattern,
  MOST_KINDS_WITH_HEADERS,
  type RecordKind,
  Roles,
} from "./cut/plan.ts";
export {
  CHUNK_OPTIONS,
  type ChunkOptions,
  DEFAULT_BULK_LEN,
  type Range,
  type Segment,
  segmentsOf,
} from "./cut/segments.ts";
export {
  alternativeTexts,
  compileSelector,
  hasPredicates,
  parseFilteredSelector,
  parseOpenSelector,
  parseSelector,
  type SelectorPattern,
  type SelectorTest,
  spelledSelector,
} from "./cut/selector.ts";
export { Baton, type Guess } from "./cut/shares.ts";
export { type Resumption, Skim, type SkimCutter } from "./cut/skim.ts";
export { type Unit, UnitCutter } from "./cut/units.ts";
export { drive } from "./drive/drive.ts";
export { eachOf } from "./drive/each.ts";
export type { Executor, Host, InputCopy, MappingFile, Opening, Readers, SelfService, Spill } from "./drive/host.ts";
export {
  type DriveOptions,
  type Job,
  type Progress,
  READ_OPTIONS,
  type ReadOptions,
  type WatchOptions,
} from "./drive/job.ts";
export {
  type Joining,
  marksRejectFile,
  marksRejects,
  type Outcome,
  type Result,
  Runner,
  type Setup,
  type Task,
  type TaskMaker,
  type TaskName,
  type UnitLabel,
} from "./drive/runner.ts";
export { Accounts, type InputReport, Tally } from "./drive/tally.ts";
export { Watch, warn } from "./drive/watch.ts";
export { needsNode, webHost } from "./drive/web-host.ts";
