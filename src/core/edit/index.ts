// Edits an input of any size: a query whose results are byte ranges, which the threads splice.

export { EditRun, type EditRunOptions } from "./run.ts";
