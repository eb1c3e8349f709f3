import { UnitDecoder } from "../cut/decoder.ts";
import type { CutPlan } from "../cut/plan.ts";
import type { Unit } from "../cut/units.ts";
import { Fault } from "../errors/fault.ts";
import { XmlError } from "../errors/located-error.ts";
import { explainTrap } from "../kernel/kernel.ts";
import { ELEMENT } from "../kernel/layout.ts";
import type { Repair } from "../xml/lenient/repairs.ts";
import type { InputRules } from "../xml/options.ts";

/** What a task makes of one unit. */
export interface Result<Value> {
  /** Small, and fit for structured cloning. */
  readonly value: Value;
  /** The bulk. They may lie in the kernel's memory, and need stay good only until the next unit. */
  readonly buffers?: readonly Uint8Array[];
  /** Ends the run, after the value and the buffers have been handed on. */
  readonly failure?: Error;
}

/** Works on the unit that the decoder holds. */
export type Task<Value> = () => Result<Value> | Promise<Result<Value>>;

/** Makes a task, once in each thread. It may add observers to the decoder's paths. */
export type TaskMaker<Params, Value> = (params: Params, decoder: UnitDecoder) => Task<Value> | Promise<Task<Value>>;

export type TaskName = "convert" | "copy" | "profile" | "query" | "records" | "rows" | "transform";

/** What goes to each thread. It is plain data. */
export interface Setup<Params> {
  readonly task: TaskName;
  readonly params: Params;
  readonly plan: CutPlan;
  readonly rules: InputRules;
  /** Bad input is always an outcome's failure, never thrown, since other files follow. It may then have no value. */
  readonly skipsBadFiles?: boolean;
}

/** Which input a unit is of. */
export interface UnitLabel {
  readonly name: string | undefined;
  /** Whether it is at the very start, as the first unit of a segment need not be. */
  readonly opensInput: boolean;
  /** The name of its first root. */
  readonly root?: string;
}

export interface Outcome<Value> extends Result<Value> {
  readonly buffers: readonly Uint8Array[];
  readonly unit: UnitLabel & Pick<Unit, "isFirst" | "first">;
  /** The unit's size, and what entities added to it. */
  readonly size: number;
  readonly growth: number;
  readonly repairs: readonly Repair[];
}

export type Runner<Value> = (unit: Unit) => Promise<Outcome<Value>>;

function labelOf({ name, isFirst, first, context }: Unit, root?: string): Outcome<unknown>["unit"] {
  return { name, isFirst, first, root, opensInput: isFirst && context.line === 1 && context.column === 1 };
}

function rootOf({ tape, endOwn }: UnitDecoder): string | undefined {
  for (let token = 1; token < endOwn; token++) if (tape.kind(token) === ELEMENT) return tape.path(token).name;
  return undefined;
}

/** Decodes a unit and runs the task on it. This is all that a thread does, whether it is a worker or not. */
export async function createRunner<Params, Value>(
  { params, plan, rules, skipsBadFiles }: Setup<Params>,
  createTask: TaskMaker<Params, Value>,
): Promise<Runner<Value>> {
  let decoder = new UnitDecoder(plan, rules);
  let task = await createTask(params, decoder);
  return async (unit) => {
    const size = unit.bytes.length;
    try {
      decoder.decode(unit);
      const growth = decoder.kernel.call.growth();
      const label = labelOf(unit, rootOf(decoder));
      const { value, buffers = [], failure = decoder.failure } = await task();
      return { value, buffers, failure, unit: label, size, growth, repairs: decoder.repairs };
    } catch (error) {
      const cause = explainTrap(error);
      const failure = cause instanceof Fault ? decoder.text.locate(cause) : cause;
      if (!skipsBadFiles || !(failure instanceof XmlError)) throw failure;
      // A task that was cut short may have left any state behind.
      decoder = new UnitDecoder(plan, rules);
      task = await createTask(params, decoder);
      return { value: undefined as Value, buffers: [], failure, unit: labelOf(unit), size, growth: 0, repairs: [] };
    }
  };
}
