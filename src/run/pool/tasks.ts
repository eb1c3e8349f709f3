import type { TaskName } from "../../core/engine/index.ts";

/** Every task that a worker can run. Each is loaded only when it is needed, by an import that a bundler can follow. */
export const TASKS: Record<TaskName, () => Promise<{ createTask: unknown }>> = {
  arrow: () => import("../../formats/arrow/batch.ts"),
  convert: () => import("../../core/discover/convert/json-lines.ts"),
  copy: () => import("../../core/query/whole.ts"),
  edit: () => import("../../core/edit/edit-unit.ts"),
  parquet: () => import("../../formats/parquet/parts.ts"),
  parts: () => import("../../core/parts/outline.ts"),
  profile: () => import("../../core/discover/profile/counter.ts"),
  query: () => import("../../core/query/answer-unit.ts"),
  records: () => import("../../core/records/records.ts"),
  rows: () => import("../../core/ingest/rows/ingest-task.ts"),
  transform: () => import("./transform/transform-task.ts"),
};
