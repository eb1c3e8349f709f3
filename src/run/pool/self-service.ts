// Work in which each thread reads its own input, so that no bytes pass through the main thread: the shares of a guess,
// and small files.

import { readSmall } from "../../connectors/index.ts";
import { type ByteSource, type SmallInput, shareThread, tuning } from "../../core/base/index.ts";
import { Baton, type Guess, type Joining, type Outcome, type Runner } from "../../core/engine/index.ts";
import { copied, Parcel } from "./parcel.ts";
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
async function runOne<Params, Value>(
  input: SmallInput,
  runner: Runner<Params, Value>,
): Promise<Outcome<Value> | undefined> {
  const bytes = readSmall(input);
  return bytes && runner.runWhole(input.name, bytes);
}

/** The outcomes of inputs in a row, which become one. To hand on each would take longer than to read its XML. */
class Joint<Value> {
  readonly #joining: Joining<Value>;
  readonly #outcomes: Outcome<Value>[] = [];
  readonly #parcels: Parcel[] = [];

  constructor(joining: Joining<Value>) {
    this.#joining = joining;
  }

  /** Takes the outcome, unless it has something to say of its own input, or has another root than those before. */
  takes(outcome: Outcome<Value>): boolean {
    const { value, failure, growth, repairs, unit, buffers } = outcome;
    if (failure !== undefined || growth > 0 || repairs.length > 0 || unit.roots || unit.isRejectFile) return false;
    if (unit.root !== (this.#outcomes[0] ?? outcome).unit.root || !this.#joining.admits(value)) return false;
    this.#outcomes.push(outcome);
    for (let i = 0; i < buffers.length; i++) {
      this.#parcels[i] ??= new Parcel();
      this.#parcels[i].add(buffers[i], 1);
    }
    return true;
  }

  /** Hands on what it holds, if anything. The buffers are good until it takes another outcome. */
  flush(keep: (outcome: Outcome<Value>) => void): void {
    const outcomes = this.#outcomes.splice(0);
    if (outcomes.length === 0) return;
    const [first, ...later] = outcomes;
    const buffers = this.#parcels.map((parcel) => parcel.view([0, parcel.length]));
    for (const parcel of this.#parcels) parcel.length = 0;
    keep({
      ...first,
      value: this.#joining.join(outcomes.map(({ value }) => value)),
      buffers,
      unit: { ...first.unit, laterNames: later.map(({ unit }) => unit.name) },
      size: outcomes.reduce((sum, { size }) => sum + size, 0),
    });
  }
}

/** Kept for their memory. */
const joints = new WeakMap<object, Joint<unknown>>();

/** Runs inputs on this thread. `keep` has to copy the buffers of what it is given. */
export async function runSmall<Params, Value>(
  inputs: readonly SmallInput[],
  runner: Runner<Params, Value>,
  keep: (outcome: Outcome<Value> | undefined) => void,
): Promise<void> {
  const joining = await runner.joining();
  if (joining !== undefined && !joints.has(runner)) joints.set(runner, new Joint<unknown>(joining));
  const joint = joints.get(runner) as Joint<Value> | undefined;
  try {
    for (const input of inputs) {
      const outcome = await runOne(input, runner);
      if (outcome !== undefined && joint?.takes(outcome)) continue;
      joint?.flush(keep);
      keep(outcome);
    }
  } finally {
    joint?.flush(keep);
  }
}

/** The outcomes of the inputs in order, or undefined for one that is left to the driver. Each thread opens its own. */
export async function* runAllSmall<Params, Value>(
  inputs: readonly SmallInput[],
  runner: Runner<Params, Value>,
  team: Team<Value>,
): AsyncGenerator<Outcome<Value> | undefined> {
  const turns = new Turns<Outcome<Value> | undefined>();
  const joins = (await runner.joining()) !== undefined;
  for (let next = 0; next < inputs.length; ) {
    team.check();
    for (const item of turns.due()) yield item;
    const thread = team.idlest();
    if (thread === undefined && turns.next === undefined && !joins) yield await runOne(inputs[next++], runner);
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
          await runSmall(small, runner, (outcome) => items.push(outcome && copied(outcome, parcel)));
        } catch (error) {
          turn.error = error;
        }
        [turn.items, turn.parcels] = [items, [parcel]];
      }
    }
  }
  yield* team.drain(turns);
}
