// From a mapping to rows: the mapping, the plan of a run, the writing of rows, lookups, and the audit of what was missed.

export type { LoadCounts, Report } from "./audit/ledger.ts";
export { ReachLedger } from "./audit/reach.ts";
export { wholeTables } from "./audit/whole-tables.ts";
export { type CompiledMapping, type CompileOptions, compile, compileWith, type RowOf } from "./compiled/compile.ts";
export { compileMapping, namespacesIn } from "./mapping/compile.ts";
export { type LoadedMapping, loadMapping, loadObject } from "./mapping/load.ts";
export type { ColumnMapping, EditableColumn, EditableMapping, GivenMapping, Mapping } from "./mapping/mapping.ts";
export { allTables, type TableModel } from "./mapping/model.ts";
export { RECORD_VARIABLES } from "./mapping/record-paths.ts";
export { mappingJsonSchema } from "./mapping/schema.ts";
export { type MappingSource, ROWS_OPTIONS, type RowsOptions } from "./options.ts";
export { layOut, type SinkColumn, type SinkTable, type Wanted } from "./plan/layout.ts";
export type {
  IngestParams,
  IngestValue,
  LookupTables,
  ReachNote,
  RowPlaces,
} from "./plan/params.ts";
export { type Choices, type Prepared, prepare, type RowTarget } from "./prepare.ts";
export { createRecordFilter, planRecordFilter } from "./record-filter.ts";
export type { MappedRow, MappingLike, Row, RowValue, WellSpelled } from "./row-types.ts";
export { createTask } from "./rows/ingest-task.ts";
export { readFileLookups, readLookups } from "./rows/lookup-pass.ts";
export { type Reject, rejectsIn, type Surroundings } from "./rows/reject-log.ts";
export { type KeptHeader, type Wrapper, withHeaders } from "./rows/wrappers.ts";
export { rowBatches } from "./rows.ts";
export { type Batch, batchesOf, IngestRun } from "./run.ts";
export type { Output } from "./sink.ts";
export {
  type Destination,
  type FileFormat,
  type HeldTable,
  type IfExists,
  type OutputOptions,
  type Rows,
  type Sink,
  upserts,
} from "./sink.ts";
