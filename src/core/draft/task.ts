import type { UnitDecoder } from "../cut/decoder.ts";
import type { Task } from "../drive/task.ts";
import { Counter, type Sampling, type Sighting } from "../profile/counter.ts";

export function createTask(sampling: Sampling, decoder: UnitDecoder): Task<Sighting[]> {
  const counter = new Counter(decoder, sampling);
  return () => ({ value: decoder.failure === undefined ? counter.countUnit() : [] });
}
