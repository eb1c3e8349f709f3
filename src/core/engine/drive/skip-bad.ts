// --skip-bad-files. The outcomes of a file wait until it has ended well, so that no consumer or sink takes any back.

import { XmlError } from "../../base/index.ts";
import type { Accounts } from "./accounts.ts";
import type { Spill } from "./host.ts";
import type { Outcome } from "./task.ts";

/** An input has been cut to its end, or as far as its error. This is known before its last outcomes are. */
export interface InputEnd {
  readonly name: string | undefined;
  /** How many units the run has had by then. */
  readonly units: number;
  readonly error?: XmlError;
}

export interface Judge<Value> {
  /** Throws an XmlError if the outcome makes its file a bad one. */
  readonly vet: (outcome: Outcome<Value>) => void;
  readonly glean?: (value: Value) => void;
  /** Called between files. What it returns takes back all that the next file did to the task's state. */
  readonly checkpoint: () => () => void;
}

export async function* outcomesOfGoodFiles<Value>(
  events: AsyncIterable<Outcome<Value> | InputEnd>,
  { vet, glean, checkpoint }: Judge<Value>,
  accounts: Accounts,
  held: Spill<Value>,
): AsyncGenerator<Outcome<Value>> {
  const ends: InputEnd[] = [];
  let fault: XmlError | undefined;
  let undo = checkpoint();
  let [units, hasGoodFile] = [0, false];
  const take = (outcome: Outcome<Value>): void => {
    try {
      if (outcome.failure !== undefined) throw outcome.failure;
      vet(outcome);
      held.add(outcome);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      fault = error;
    }
  };
  try {
    for await (const event of events) {
      if ("units" in event) ends.push(event);
      else {
        units++;
        if (event.value !== undefined) glean?.(event.value);
        if (fault === undefined) take(event);
      }
      while (ends[0]?.units === units) {
        const { name, error } = ends.shift() as InputEnd;
        fault ??= error;
        if (fault === undefined) {
          hasGoodFile = true;
          yield* held;
        } else {
          accounts.skip(name, fault);
          undo();
        }
        held.clear();
        [fault, undo] = [undefined, checkpoint()];
      }
    }
  } finally {
    held.clear();
  }
  if (!hasGoodFile && !accounts.hasUnchanged && accounts.hasSkipped) throw accounts.noGoodFile();
}
