import { draftOf } from "../../core/draft/draft.ts";
import { draftYaml } from "../../core/draft/draft-yaml.ts";
import { survey } from "../../core/draft/infer.ts";
import { type Profile, profileOf, type Survey } from "../../core/profile/profile.ts";
import { pathsMatching } from "../../core/profile/records.ts";
import { REPAIR_WORDS } from "../../core/xml/lenient/repairs.ts";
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
