// Validation for the tasks that work record by record.
import type { CutPlan, UnitDecoder } from "../engine/index.ts";
import { BLANK, COMMENT, ELEMENT } from "../xml/kernel/layout.ts";
import type { SchemaFile } from "./files.ts";
import { Validator } from "./validator.ts";

/** Throws a Fault unless the elements from one token up to another are valid: one record, or the siblings of a group. */
export type RecordCheck = (first: number, end: number) => void;

/** Small records are tried together, up to so many bytes: libxml2 takes longer to start than to read one of them. */
const BATCH_BYTES = 32_000;

const compiled = new WeakMap<readonly SchemaFile[], Promise<Validator>>();

/** Compiles the schema of a run, once in each thread. Throws a MappingError for a mistake in it. */
export function validatorOf(files: readonly SchemaFile[], { kinds }: CutPlan): Promise<Validator> {
  const names = kinds.flatMap(({ patterns, isGroup }) =>
    isGroup ? ["*"] : patterns.map(({ steps }) => steps[steps.length - 1].test.localName),
  );
  const validator = compiled.get(files) ?? Validator.compile(files, names);
  compiled.set(files, validator);
  return validator;
}

/** An element, and the siblings of the same path that follow it at once. */
function batchFrom({ tape, origins, endOwn }: UnitDecoder, first: number): number[] {
  const batch = [first];
  const limit = origins.startOf(first) + BATCH_BYTES;
  for (let token = tape.link(first) + 1; token < endOwn; token++) {
    if (tape.kind(token) === BLANK || tape.kind(token) === COMMENT) continue;
    if (tape.kind(token) !== ELEMENT || tape.path(token) !== tape.path(first)) break;
    if (tape.link(token) >= endOwn || origins.endOf(tape.link(token)) > limit) break;
    batch.push(token);
    token = tape.link(token);
  }
  return batch;
}

export async function recordCheck(files: readonly SchemaFile[], decoder: UnitDecoder): Promise<RecordCheck> {
  const { tape, text, origins, paths, rules, plan } = decoder;
  const validator = await validatorOf(files, plan);
  /** The tokens of the last batch, and whether it passed. Those of one that did not are checked one by one. */
  let tried: { unit: unknown; first: number; end: number; passed: boolean } | undefined;
  return (first, end) => {
    const hasDtd = rules.dtd !== undefined || paths.prologOf(tape.path(first)).doctype !== undefined;
    const scanned = { tape, text, origins, isAsWritten: !hasDtd && !rules.lenient };
    for (let token = first; token < end; token++) {
      if (tape.kind(token) !== ELEMENT) continue;
      if (tried?.unit !== decoder.unit || token < tried.first || token > tried.end) {
        const batch = batchFrom(decoder, token);
        const passed = batch.length > 1 && validator.passesAll(scanned, batch);
        tried = { unit: decoder.unit, first: token, end: tape.link(batch[batch.length - 1]), passed };
      }
      if (!tried.passed) validator.check(scanned, token);
      token = tape.link(token);
    }
  };
}
