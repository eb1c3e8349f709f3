// Answers an XPath expression over an input of any size, holding only what the expression needs.

export { QUERY_OPTIONS, type QueryOptions, resultBatches } from "./query.ts";
export { valuesOf } from "./results.ts";
export { QueryRun } from "./run.ts";
