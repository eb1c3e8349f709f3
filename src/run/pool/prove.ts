import type { ByteSource } from "../../core/base/index.ts";
import { shareThread } from "../../core/base/index.ts";
import type { Guess, Outcome, Runner } from "../../core/engine/index.ts";
import { Baton } from "../../core/engine/index.ts";
import { copied } from "./parcel.ts";
import type { Team } from "./team.ts";
import { type Turn, Turns } from "./turns.ts";

/**
 * Runs the units of a guess on all threads, the main one too until `mainRestsFrom` workers are ready.
 * The n-th unit has the n-th turn, whichever thread claims it.
 */
export async function* prove<Params, Value>(
  guess: Guess,
  bytes: ByteSource,
  runner: Runner<Params, Value>,
  team: Team<Value>,
  mainRestsFrom: number,
): AsyncGenerator<Outcome<Value>> {
  const baton = new Baton(guess.baton);
  const turns = new Turns<Outcome<Value>>();
  const byNumber = new Map<number, Turn<Outcome<Value>>>();
  let opened = 0;
  const open = (): void => void byNumber.set(opened++, turns.open(guess.unitSize));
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
      if (team.hasRoom(turns) && team.readyCount < mainRestsFrom) {
        open();
        const attempt = await runner.attempt(guess, bytes, onLongWait);
        team.check();
        yield* turns.due();
        const turn = turnOf(attempt);
        const items = attempt.outcome === undefined ? [] : [attempt.outcome];
        turn.error = attempt.error;
        // The next unit overwrites the buffers of this one, unless it is given first.
        turn.parcels = turn === turns.next ? [] : [turns.parcel()];
        turn.items = turn === turns.next ? items : items.map((outcome) => copied(outcome, turn.parcels[0]));
      } else await team.news(turns);
      yield* turns.due();
    }
    yield* team.drain(turns);
  } finally {
    // Workers go on to other runs, and must not wait for this one.
    baton.drop();
  }
}
