import {
  draftOf,
  draftYaml,
  type Profile,
  pathsMatching,
  profileOf,
  type Survey,
  survey,
} from "../../core/discover/index.ts";
import { REPAIR_WORDS } from "../../core/xml/index.ts";
import type { Reading } from "./reading.ts";

/** A large input takes long to read, so its survey stays in this worker for further drafts. */
let last: Survey | undefined;

export async function readStructure(reading: Reading): Promise<{ profile: Profile; repairs: string[] }> {
  const { host, files, options } = reading;
  last = await survey(host, files, { ...options, all: true, exampleLength: 120 });
  const repairs = options.tally.repairs.map(({ kind, count }) => `${count} × ${REPAIR_WORDS[kind]}`);
  return { profile: profileOf(last), repairs };
}

/** What `xmlx infer --all` drafts for the last input, or for its records that `rows` names. */
export async function draft(_: Reading, { rows, command }: { rows?: string; command: string }): Promise<string> {
  const whole = last as Survey;
  const found =
    rows === undefined ? whole : { ...whole, rows, isRowsGiven: true, records: pathsMatching(whole.top, rows) };
  return draftYaml(draftOf(found, { all: true }), found, { maxExamples: 1, exampleLength: 40 }, command);
}
