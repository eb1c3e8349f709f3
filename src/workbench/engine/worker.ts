// The entry point of a Web Worker, where all reading happens: the jobs that the page can order, and their dispatch.

import { type PortableError, setWording, toPortable } from "../../core/base/index.ts";
import {
  draftOf,
  draftYaml,
  type Profile,
  pathsMatching,
  profileOf,
  type Survey,
  survey,
} from "../../core/discover/index.ts";
import { QueryRun, valuesOf } from "../../core/query/index.ts";
import { Node } from "../../core/tree/index.ts";
import { REPAIR_WORDS } from "../../core/xml/index.ts";
import { type Input, Reading } from "./reading.ts";
import { exportTable, markupOfRow, previewTable } from "./tables.ts";

/** A large input takes long to read, so its survey stays in this worker for further drafts. */
let lastSurvey: Survey | undefined;

async function readStructure(reading: Reading): Promise<{ profile: Profile; repairs: string[] }> {
  const { host, files, options } = reading;
  lastSurvey = await survey(host, files, { ...options, all: true, exampleLength: 120 });
  const repairs = options.tally.repairs.map(({ kind, count }) => `${count} × ${REPAIR_WORDS[kind]}`);
  return { profile: profileOf(lastSurvey), repairs };
}

/** What `xmlx infer --all` drafts for the last input, or for its records that `rows` names. */
async function draft(_: Reading, { rows, command }: { rows?: string; command: string }): Promise<string> {
  const whole = lastSurvey as Survey;
  const found =
    rows === undefined ? whole : { ...whole, rows, isRowsGiven: true, records: pathsMatching(whole.top, rows) };
  return draftYaml(draftOf(found, { all: true }), found, { maxExamples: 1, exampleLength: 40 }, command);
}

interface Answer {
  readonly results: readonly { readonly kind: string; readonly text: string }[];
  readonly hasMore: boolean;
  /** Text that was taken for a number, and is none. */
  readonly noNumber: string | undefined;
}

const MOST_RESULTS = 300;
const LONGEST_RESULT = 2000;

async function answer({ host, files, options }: Reading, { xpath }: { xpath: string }): Promise<Answer> {
  const query = new QueryRun(xpath, "values", { ...options, limit: MOST_RESULTS + 1 });
  const results: Answer["results"][number][] = [];
  for await (const batch of query.read(host, files)) {
    for (const value of valuesOf(batch)) {
      const [kind, text] =
        value instanceof Node ? ["element", value.toXml({ indent: 2 })] : [typeof value, String(value)];
      results.push({ kind, text: text.length > LONGEST_RESULT ? `${text.slice(0, LONGEST_RESULT)}…` : text });
    }
  }
  return {
    results: results.slice(0, MOST_RESULTS),
    hasMore: results.length > MOST_RESULTS,
    noNumber: query.noNumber?.text,
  };
}

const JOBS = { readStructure, draft, previewTable, markupOfRow, exportTable, answer };
const PROGRESS_MS = 100;

export type Jobs = typeof JOBS;

export interface Order {
  readonly job: keyof Jobs;
  readonly input: Input;
  readonly details: unknown;
}

export type News = { progress: number } | { result: unknown } | { error: PortableError };

const tell = (news: News): void => postMessage(news);

// The page shows a command beside its controls, and `page/dom.ts` turns the flags in a hint into those controls.
setWording("command");

addEventListener("message", async ({ data: { job, input, details } }: MessageEvent<Order>) => {
  const reading = new Reading(input);
  const timer = setInterval(() => tell({ progress: reading.progress }), PROGRESS_MS);
  try {
    tell({ result: await JOBS[job](reading, details as never) });
  } catch (error) {
    tell({ error: toPortable(error) });
  } finally {
    clearInterval(timer);
  }
});
