import { XmlError } from "../core/base/index.ts";
import type { Batch, SinkTable } from "../core/ingest/index.ts";

/**
 * A generated key is a file's name and an offset, so inputs of one name would link child rows to the wrong parents.
 * This follows the batches in order, and throws for the second such input. A database finds the repeated key itself.
 */
export function generatedKeyCheck(outputs: readonly SinkTable[]): ((batch: Batch) => void) | undefined {
  const table = outputs.find(
    ({ keyIsGenerated, parent }, index) =>
      keyIsGenerated && parent === undefined && outputs.some((child) => child.parent === index),
  );
  if (table === undefined) return undefined;
  const names = new Set<string | undefined>();
  let hasRows = false;
  return ({ unit: { name, opensInput }, value }) => {
    if (opensInput) hasRows = false;
    if (hasRows || value.records.written === 0) return;
    if (names.has(name)) {
      const clash = name === undefined ? "two inputs have no name" : "two inputs have this name";
      throw new XmlError("repeated-key", `${clash}, so _key cannot tell their rows apart in the table ${table.name}`, {
        file: name,
        hint: "give the table a `key`, or save the inputs under different names; a URL's name has no query string",
      });
    }
    names.add(name);
    hasRows = true;
  };
}
