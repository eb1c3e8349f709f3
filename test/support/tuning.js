import { tuning } from "../../src/core/base/source/tuning.ts";

/** Runs `work` with other buffer sizes. By default, every place where the input can be cut is cut. */
export async function withTuning(sizes, work) {
  const before = { ...tuning };
  Object.assign(tuning, { unitSize: 1, contextFactor: 0, readSize: 7 }, sizes);
  try {
    return await work();
  } finally {
    Object.assign(tuning, before);
  }
}

export async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}
