// The entry point of a worker thread.

import { type MessagePort, workerData } from "node:worker_threads";
import { createRunner, type Runner, type Setup, type TaskMaker } from "../../core/drive/task.ts";
import { toPortable } from "../../core/errors/portable.ts";
import { adoptKernelModule, type KernelModule } from "../../core/kernel/kernel.ts";
import { useNode } from "../../node/platform.ts";
import { type PackedOutcome, Parcel, type Reply, type Request } from "./parcel.ts";
import { TASKS } from "./tasks.ts";

const { setup, kernel, port } = workerData as { setup: Setup<unknown>; kernel: KernelModule; port: MessagePort };
useNode();
adoptKernelModule(kernel);

const runner: Promise<Runner<unknown>> = TASKS[setup.task]().then(({ createTask }) =>
  createRunner(setup, createTask as TaskMaker<unknown, unknown>),
);

async function serve({ units, input, output }: Request): Promise<void> {
  const [given, made] = [new Parcel(input), new Parcel(output)];
  const outcomes: PackedOutcome<unknown>[] = [];
  let error: Reply<unknown>["error"];
  try {
    for (const unit of units) {
      const { buffers, failure, ...rest } = await (await runner)({ ...unit, bytes: given.view(unit.bytes) });
      outcomes.push({
        ...rest,
        buffers: buffers.map((bytes) => made.add(bytes)),
        failure: failure && toPortable(failure),
      });
    }
  } catch (thrown) {
    error = toPortable(thrown);
  }
  const reply: Reply<unknown> = { outcomes, error, input, output: made.buffer };
  port.postMessage(reply, [input, made.buffer]);
}

// A failure to start is reported with the first request, in its turn.
const ready = (): void => port.postMessage(null);
let turn = runner.then(ready, ready);
port.on("message", (request: Request) => {
  turn = turn.then(() => serve(request));
});
