// Answers an XPath expression over an input of any size, holding only what the expression needs.

export { compilePick, type PickCount, type QueryValue, UnitView, withLine } from "./answer-unit.ts";
export { cutFor } from "./plan.ts";
export { QUERY_OPTIONS, type QueryOptions, resultBatches } from "./query.ts";
export { valuesOf } from "./results.ts";
export { noNumberText, QueryRun } from "./run.ts";
export { NeedsWholeInput, type PositionPick, pickName, SelectionPlanner } from "./selections.ts";
