// Validation for the tasks that work record by record.
import type { UnitDecoder } from "../cut/decoder.ts";
import type { CutPlan } from "../cut/plan.ts";
import { ELEMENT } from "../kernel/layout.ts";
import type { SchemaFile } from "./files.ts";
import { Validator } from "./validator.ts";

/** Throws a Fault unless the elements from one token up to another are valid: one record, or the siblings of a group. */
export type RecordCheck = (first: number, end: number) => void;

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

export async function recordCheck(files: readonly SchemaFile[], decoder: UnitDecoder): Promise<RecordCheck> {
  const { tape, text, origins, paths, rules, plan } = decoder;
  const validator = await validatorOf(files, plan);
  return (first, end) => {
    const hasDtd = rules.dtd !== undefined || paths.prologOf(tape.path(first)).doctype !== undefined;
    const scanned = { tape, text, origins, isAsWritten: !hasDtd && !rules.lenient };
    for (let token = first; token < end; token++) {
      if (tape.kind(token) !== ELEMENT) continue;
      validator.check(scanned, token);
      token = tape.link(token);
    }
  };
}
