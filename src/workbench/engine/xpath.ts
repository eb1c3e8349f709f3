import { QueryRun, valuesOf } from "../../core/query/index.ts";
import { Node } from "../../core/tree/index.ts";
import type { Reading } from "./reading.ts";

export interface Answer {
  readonly results: readonly { readonly kind: string; readonly text: string }[];
  readonly hasMore: boolean;
  /** Text that was taken for a number, and is none. */
  readonly noNumber: string | undefined;
}

const MOST_RESULTS = 300;
const LONGEST_RESULT = 2000;

export async function answer({ host, files, options }: Reading, { xpath }: { xpath: string }): Promise<Answer> {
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
