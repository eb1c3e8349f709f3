// The entry point of a worker thread.

import { type MessagePort, workerData } from "node:worker_threads";
import type { BlockRequest } from "../../codecs/bzip2/block.ts";
import { type Outcome, Runner, type Setup, type TaskMaker } from "../../core/drive/task.ts";
import { toPortable } from "../../core/errors/portable.ts";
import { adoptKernelModule, type KernelModule } from "../../core/kernel/kernel.ts";
import { type FileAddress, fileSource } from "../../node/file-source.ts";
import { useNode } from "../../node/platform.ts";
import { type PackedOutcome, Parcel, type Reply, type Request } from "./parcel.ts";
import { TASKS } from "./tasks.ts";

const { setup, kernel, port } = workerData as { setup: Setup<unknown>; kernel: KernelModule; port: MessagePort };
useNode();
adoptKernelModule(kernel);

const runner: Promise<Runner<unknown, unknown>> = TASKS[setup.task]().then(async ({ createTask }) => {
  const made = new Runner(setup, createTask as TaskMaker<unknown, unknown>);
  await made.prepare();
  return made;
});

async function serve(request: Request): Promise<void> {
  const { input } = request;
  const [given, made] = [new Parcel(input), new Parcel(request.output)];
  const outcomes: PackedOutcome<unknown>[] = [];
  const add = ({ buffers, failure, ...rest }: Outcome<unknown>): void => {
    outcomes.push({
      ...rest,
      buffers: buffers.map((bytes) => made.add(bytes)),
      failure: failure && toPortable(failure),
    });
  };
  let error: Reply<unknown>["error"];
  let number: number | undefined;
  try {
    if ("units" in request) {
      for (const unit of request.units) add(await (await runner).run({ ...unit, bytes: given.view(unit.bytes) }));
    } else {
      const attempt = await (await runner).attempt(request.guess, fileSource(request.guess.address as FileAddress));
      number = attempt.number;
      if (attempt.error !== undefined) throw attempt.error;
      if (attempt.outcome !== undefined) add(attempt.outcome);
    }
  } catch (thrown) {
    error = toPortable(thrown);
  }
  const reply: Reply<unknown> = { outcomes, error, number, input, output: made.buffer };
  port.postMessage(reply, [input, made.buffer]);
}

async function unpack(request: BlockRequest): Promise<void> {
  const { tryBlock } = await import("../../codecs/bzip2/block.ts");
  const reply = tryBlock(request);
  port.postMessage(reply, [reply.buffer]);
}

// A failure to start is reported with the first request, in its turn.
const ready = (): void => port.postMessage(null);
let turn = runner.then(ready, ready);
port.on("message", (request: Request | BlockRequest) => {
  turn = turn.then(() => ("packed" in request ? unpack(request) : serve(request)));
});
