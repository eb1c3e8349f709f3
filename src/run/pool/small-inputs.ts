import { readSmall } from "../../connectors/index.ts";
import type { SmallInput } from "../../core/base/index.ts";
import { tuning } from "../../core/base/index.ts";
import type { Outcome, Runner } from "../../core/engine/index.ts";
import { copied } from "./parcel.ts";
import type { Team } from "./team.ts";
import { Turns } from "./turns.ts";

/** Even an empty file takes some memory while it waits, and so one request has at most so many. */
const MOST_IN_REQUEST = 64;

export const sizeInQueue = (size: number): number => Math.max(size, Math.ceil(tuning.unitSize / MOST_IN_REQUEST));

/** Opens and reads an input, and runs it as one unit. Gives nothing if that takes more than a plain, sound document does. */
export async function runSmall<Params, Value>(
  input: SmallInput,
  runner: Runner<Params, Value>,
): Promise<Outcome<Value> | undefined> {
  const bytes = readSmall(input);
  return bytes && runner.runWhole(input.name, bytes);
}

/** The outcome of each input in order, or undefined for one that is left to the driver. Each thread opens its own. */
export async function* runAllSmall<Params, Value>(
  inputs: readonly SmallInput[],
  runner: Runner<Params, Value>,
  team: Team<Value>,
): AsyncGenerator<Outcome<Value> | undefined> {
  const turns = new Turns<Outcome<Value> | undefined>();
  for (let next = 0; next < inputs.length; ) {
    team.check();
    for (const item of turns.due()) yield item;
    const thread = team.idlest();
    if (thread === undefined && turns.next === undefined) yield await runSmall(inputs[next++], runner);
    else if (!team.hasRoom(turns)) await team.news(turns);
    else {
      const turn = turns.open();
      const small: SmallInput[] = [];
      for (; next < inputs.length && turn.size < tuning.unitSize; next++) {
        small.push(inputs[next]);
        turns.charge(turn, sizeInQueue(inputs[next].size));
      }
      if (thread !== undefined) team.send(thread, { small }, turns, () => turn);
      else {
        const parcel = turns.parcel();
        const items: (Outcome<Value> | undefined)[] = [];
        try {
          for (const input of small) {
            const outcome = await runSmall(input, runner);
            items.push(outcome && copied(outcome, parcel));
          }
        } catch (error) {
          turn.error = error;
        }
        [turn.items, turn.parcels] = [items, [parcel]];
      }
    }
  }
  yield* team.drain(turns);
}
