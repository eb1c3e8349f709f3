/**
 * The items of batches, one by one, for a program. An async generator that yields each of them costs several promises
 * an item, which is more than a small record costs to read; this costs one.
 * A batch is used up before the next is asked for.
 */
export function eachOf<Item>(
  batches: AsyncGenerator<Iterable<Item>>,
  signal?: AbortSignal,
): AsyncIterableIterator<Item> {
  let current: Iterator<Item> | undefined;
  /** The calls that are under way. Later ones wait for them, so that they are answered in order. */
  let waiting = 0;
  let last: Promise<unknown> = Promise.resolve();

  const take = (): IteratorResult<Item> | undefined => {
    if (signal?.aborted) return undefined;
    const next = current?.next();
    return next?.done ? undefined : next;
  };
  const refill = async (): Promise<IteratorResult<Item>> => {
    for (let next = take(); ; next = take()) {
      if (next !== undefined) return next;
      current = undefined;
      const batch = await (signal?.aborted ? batches.throw(signal.reason) : batches.next());
      if (batch.done) return { done: true, value: undefined };
      current = batch.value[Symbol.iterator]();
    }
  };
  const inTurn = (step: () => Promise<IteratorResult<Item>>): Promise<IteratorResult<Item>> => {
    waiting++;
    const answer = last.then(step).finally(() => waiting--);
    last = answer.catch(() => {});
    return answer;
  };

  return {
    next() {
      const next = waiting === 0 ? take() : undefined;
      return next === undefined ? inTurn(refill) : Promise.resolve(next);
    },
    return: () =>
      inTurn(async () => {
        current = undefined;
        await batches.return(undefined);
        return { done: true, value: undefined };
      }),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
