import { plural, UsageError } from "../core/base/index.ts";
import { type PartCounts, type PartsOptions, writeParts } from "../run/index.ts";
import { interruptible } from "./interrupt.ts";
import { note } from "./print-error.ts";
import { paceText } from "./progress.ts";
import { listInputs, reading } from "./reading.ts";

const MOST_NAMED = 5;

function noteLeftOut({ leftOut }: PartCounts): void {
  if (leftOut.size === 0) return;
  const named = [...leftOut].slice(0, MOST_NAMED).map(([name, count]) => `${count} <${name}>`);
  const more = leftOut.size > MOST_NAMED ? " and more" : "";
  note(`warning: left out what no record follows in its parent: ${named.join(", ")}${more}`);
}

/** `chunk --out`. */
export async function runParts(selector: string, files: readonly string[], options: PartsOptions): Promise<void> {
  if (options.out === "" || options.out === "-") throw new UsageError("--out takes a folder");
  const inputs = await listInputs(files, options);
  const { readers, tally } = inputs;
  const counts = await interruptible((signal) =>
    reading(inputs, {}, () => writeParts(readers, selector, { ...options, tally, signal })),
  );
  noteLeftOut(counts);
  const filtered = counts.filtered > 0 ? `, ${plural(counts.filtered, "record")} filtered out` : "";
  note(`${plural(counts.records, "record")} in ${plural(counts.parts, "part")}${filtered} from ${paceText(tally)}`);
}
