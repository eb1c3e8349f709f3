import type { XmlError } from "../../base/index.ts";
import { noRecords } from "../../ingest/index.ts";
import { pathsBelow } from "../profile/facts.ts";
import type { Survey } from "../profile/profile.ts";

const DEEPEST_NAMED = 40;

/** The error for a selector that matches nothing. `paths` are those that the input does have. */
export function noSuchRows(selector: string, paths: Iterable<string>, file: string | undefined): XmlError {
  return noRecords([selector], paths, file, "xmlx inspect without --rows shows the structure");
}

export function requireRecords({ top, rows, records, firstFile }: Survey): void {
  if (records.length > 0) return;
  const paths = pathsBelow(top, ({ line }) => line.length < DEEPEST_NAMED);
  throw noSuchRows(
    rows,
    Array.from(paths, ({ path }) => path),
    firstFile,
  );
}
