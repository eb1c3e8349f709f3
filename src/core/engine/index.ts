// Cuts inputs into units, runs a task on each, and gives the outcomes in order. A `Host` supplies files and threads.

export { Baton } from "./cut/baton.ts";
export { type Context, checkContext } from "./cut/context.ts";
export { type Broken, UnitDecoder } from "./cut/decoder.ts";
export { type Guess, mayGuess } from "./cut/guess.ts";
export { isReplaceable, MOST_HEADER_BYTES, nameKey, PLACEHOLDER, patternsOf } from "./cut/headers.ts";
export { findLandmark, type Landmark, landmarkAt } from "./cut/landmark.ts";
export { type CutPlan, type HeaderPattern, MOST_KINDS_WITH_HEADERS, type RecordKind } from "./cut/plan.ts";
export { marksRejectFile, marksRejects } from "./cut/reject-mark.ts";
export { type HeaderNeed, Roles } from "./cut/roles.ts";
export {
  CHUNK_OPTIONS,
  type ChunkOptions,
  DEFAULT_BULK_LEN,
  type Range,
  type Segment,
  segmentsOf,
} from "./cut/segments.ts";
export { hasPredicates, parseFilteredSelector, parseSelector, type SelectorPattern } from "./cut/selector.ts";
export { type Resumption, Skim, type SkimCutter } from "./cut/skim.ts";
export { type Cut, cutAfter, type Stride } from "./cut/stride.ts";
export { contextSize, haveSameHeaders, type Unit, UnitCutter } from "./cut/units.ts";
export { Accounts, type InputReport } from "./drive/accounts.ts";
export { type DriveOptions, drive, type Job, READ_OPTIONS, type ReadOptions, Tally } from "./drive/drive.ts";
export { eachOf } from "./drive/each.ts";
export type { Executor, Host, InputCopy, MappingFile, Opening, Readers, SelfService, Spill } from "./drive/host.ts";
export {
  type Outcome,
  type Result,
  Runner,
  type Setup,
  type Task,
  type TaskMaker,
  type TaskName,
  type UnitLabel,
} from "./drive/task.ts";
export { type Progress, Watch, type WatchOptions, warn } from "./drive/watch.ts";
export { needsNode, webHost } from "./drive/web-host.ts";
