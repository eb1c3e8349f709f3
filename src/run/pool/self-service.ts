// Work in which each thread reads its own input, so that no bytes pass through the main thread: the shares of a guess,
// and small files.

import { readSmall } from "../../connectors/index.ts";
import { type ByteSource, type SmallInput, shareThread, tuning } from "../../core/base/index.ts";
import { Baton, type Guess, type Outcome, type Runner } from "../../core/engine/index.ts";
import { copied } from "./parcel.ts";
import { type Team, type Turn, Turns } from "./team.ts";

/**
 * Runs the units of a guess on all threads, the main one too while it may work.
 * The n-th unit has the n-th turn, whichever thread claims it.
 */
export async function* prove<Params, Value>(
  guess: Guess,
  bytes: ByteSource,
  runner: Runner<Params, Value>,
  team: Team<Value>,
  mainMayWork: () => boolean,
): AsyncGenerator<Outcome<Value>> {
  const baton = new Baton(guess.baton);
  const turns = new Turns<Outcome<Value>>();
  const byNumber = new Map<number, Turn<Outcome<Value>>>();
  let opened = 0;
  const open = (): void => void byNumber.set(opened++, turns.open(guess.shareSize));
  const turnOf = ({ number }: { number?: number }): Turn<Outcome<Value>> => {
    // A worker that could not make its task has claimed no unit. Its error takes the place of one, and ends the guess.
    if (number === undefined) baton.drop();
    number ??= baton.claim();
    const turn = byNumber.get(number) as Turn<Outcome<Value>>;
    byNumber.delete(number);
    return turn;
  };
  const onLongWait = async (): Promise<void> => {
    await shareThread();
    team.check();
  };
  try {
    while (!baton.isDropped) {
      await onLongWait();
      for (let thread = team.idlest(); thread && team.hasRoom(turns); thread = team.idlest()) {
        open();
        team.send(thread, { guess }, turns, turnOf);
      }
      if (team.hasRoom(turns) && mainMayWork()) {
        open();
        const attempt = await runner.runShare(guess, bytes, onLongWait);
        team.check();
        yield* turns.due();
        const turn = turnOf(attempt);
        const items = attempt.outcome === undefined ? [] : [attempt.outcome];
        turn.error = attempt.error;
        // The next unit overwrites the buffers of this one, unless it is given first.
        turn.parcels = turn === turns.next ? [] : [turns.parcel()];
        turn.items = turn === turns.next ? items : items.map((outcome) => copied(outcome, turn.parcels[0]));
      } else await team.waitForNews(turns);
      yield* turns.due();
    }
    yield* team.drain(turns);
  } finally {
    // Workers go on to other runs, and must not wait for this one.
    baton.drop();
  }
}

/**
 * Even an empty file takes memory while it waits. So each counts as a part of a unit, and a request has at most this
 * many.
 */
const MOST_IN_REQUEST = 64;

export const sizeInQueue = (size: number): number => Math.max(size, Math.ceil(tuning.unitSize / MOST_IN_REQUEST));

/**
 * Opens and reads an input, and runs it as one unit. Gives nothing if that takes more than a plain, sound document
 * does.
 */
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
    else if (!team.hasRoom(turns)) await team.waitForNews(turns);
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
