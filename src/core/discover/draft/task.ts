import type { Task, UnitDecoder } from "../../engine/index.ts";
import { Counter, type Sampling, type UnitCount } from "../profile/counter.ts";

export function createTask(sampling: Sampling, decoder: UnitDecoder): Task<UnitCount> {
  const counter = new Counter(decoder, sampling);
  return () => ({ value: decoder.failure === undefined ? counter.countUnit() : { sightings: [], size: 0 } });
}
