import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { rows } from "../../../src/index.ts";
import { jobCount } from "../../../src/node/index.ts";
import { Team } from "../../../src/run/pool/team.ts";
import { folderWith } from "../../support/cli.js";
import { all, withTuning } from "../../support/tuning.js";

afterEach(() => vi.restoreAllMocks());

const NUMBERS = Array.from({ length: 2000 }, (_, n) => String(n));
const XML = `<r>${NUMBERS.map((n) => `<i>${n}</i>`).join("")}</r>`;

/** Runs with a clock that moves by `step` milliseconds whenever it is read. */
async function startsWorkers(step, threadsFrom, options) {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => (now += step));
  const growTo = vi.spyOn(Team.prototype, "growTo");
  const file = join(folderWith({ "in.xml": XML }), "in.xml");
  const sizes = { threadsFrom, unitSize: 200, readSize: 200 };
  const found = await withTuning(sizes, () => all(rows({ rows: "i", columns: { n: "." } }, file, options)));
  expect(found.map(({ n }) => n)).toEqual(NUMBERS);
  return growTo.mock.calls.length > 0;
}

test.runIf(jobCount() > 1).each([
  ["a quick job on a middling file starts no worker", 0, XML.length / 2, {}, false],
  ["a slow one does", 10, XML.length / 2, {}, true],
  ["so does a quick job on a large file", 0, XML.length / 10, {}, true],
  ["and one that is told its jobs", 0, XML.length / 2, { jobs: 2 }, true],
])("%s", async (_, step, threadsFrom, options, expected) => {
  expect(await startsWorkers(step, threadsFrom, options)).toBe(expected);
});
