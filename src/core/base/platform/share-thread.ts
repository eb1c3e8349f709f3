import { platform } from "./platform.ts";

/** Files are read synchronously, so signals, timers and a server's requests need a turn of the event loop now and then. */
const SLICE_MS = 15;

// Not by `performance`, which Node takes some milliseconds to load. The clock may be set back.
let sliceStart = 0;
let queue = Promise.resolve();

/**
 * Gives a promise to wait for if the thread has worked for long without a turn of the event loop. Runs that go on at the
 * same time each wake in a turn of their own, or their slices would add up.
 */
export function shareThread(): Promise<void> | undefined {
  if (Math.abs(Date.now() - sliceStart) <= SLICE_MS) return undefined;
  queue = queue.then(async () => {
    await platform.nextTurn();
    sliceStart = Date.now();
  });
  return queue;
}
