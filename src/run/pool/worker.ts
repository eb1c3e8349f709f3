// The entry point of a worker thread.

import { type MessagePort, workerData } from "node:worker_threads";
import type { BlockRequest } from "../../codecs/index.ts";
import { setWording, toPortable, type Wording } from "../../core/base/index.ts";
import { Runner, type Setup, type TaskMaker } from "../../core/engine/index.ts";
import { adoptKernelModule, type KernelModule } from "../../core/xml/index.ts";
import { type FileAddress, fileSource } from "../../node/index.ts";
import { type Membership, type PackedOutcome, Parcel, packed, type Reply, type Request } from "./parcel.ts";
import { runSmall } from "./self-service.ts";
import { TASKS } from "./tasks.ts";

const { kernel, port, wording } = workerData as { kernel: KernelModule; port: MessagePort; wording: Wording };
setWording(wording);
adoptKernelModule(kernel);

/** By the number of their run. */
const runners = new Map<number, Runner<unknown, unknown>>();

/** Says whether it could make the task. If not, the main thread tries, and tells of the fault if it meets it too. */
async function join(run: number, setup: Setup<unknown>): Promise<boolean> {
  try {
    const runner = new Runner(setup, (await TASKS[setup.task]()).createTask as TaskMaker<unknown, unknown>);
    await runner.prepare();
    runners.set(run, runner);
    return true;
  } catch {
    return false;
  }
}

async function serve(request: Request): Promise<void> {
  const { input } = request;
  const runner = runners.get(request.run) as Runner<unknown, unknown>;
  const [given, made] = [new Parcel(input), new Parcel(request.output)];
  const outcomes: (PackedOutcome<unknown> | undefined)[] = [];
  let error: Reply<unknown>["error"];
  let number: number | undefined;
  try {
    if ("units" in request) {
      for (const unit of request.units)
        outcomes.push(packed(await runner.run({ ...unit, bytes: given.view(unit.bytes) }), made));
    } else if ("small" in request) {
      await runSmall(request.small, runner, (outcome) => outcomes.push(outcome && packed(outcome, made)));
    } else {
      const attempt = await runner.runShare(request.guess, fileSource(request.guess.address as FileAddress));
      number = attempt.number;
      if (attempt.error !== undefined) throw attempt.error;
      if (attempt.outcome !== undefined) outcomes.push(packed(attempt.outcome, made));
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

async function handle(message: Request | BlockRequest | Membership): Promise<void> {
  if ("packed" in message) await unpack(message);
  else if ("input" in message) await serve(message);
  else if (message.setup === undefined) runners.delete(message.run);
  else port.postMessage(await join(message.run, message.setup));
}

let turn = Promise.resolve();
port.on("message", (message) => {
  turn = turn.then(() => handle(message));
});
