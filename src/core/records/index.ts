// Gives the records of an input as Nodes.

export {
  driveRecords,
  packRecords,
  RECORDS_OPTIONS,
  type RecordsOptions,
  type RecordsValue,
  recordBatches,
} from "./records.ts";
