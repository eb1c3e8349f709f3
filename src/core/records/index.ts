// Gives the records of an input as Nodes.

export { driveRecords, RECORDS_OPTIONS, type RecordsOptions, recordBatches } from "./records.ts";
