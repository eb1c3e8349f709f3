import { existsSync } from "node:fs";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { BlockReply, BlockRequest } from "../../codecs/index.ts";
import { currentWording, messageOf, option, RunError } from "../../core/base/index.ts";
import type { Setup } from "../../core/engine/index.ts";
import { kernelModule } from "../../core/xml/index.ts";
import { packageFile } from "../../node/index.ts";
import type { Membership, Reply, Request } from "./parcel.ts";

const ENTRY = packageFile("dist/run/pool/worker.js");

/** A script, since a file would be refused where the process was started with --input-type. */
const SCRIPT = `{
  const require = process.getBuiltinModule("node:module").createRequire(${JSON.stringify(ENTRY)});
  require("../../node/code-cache.js").loadCachedCode();
  require("./worker.js");
}`;

let hasEntry: boolean | undefined;

/** Not in a user's bundle, which has no file for a thread to start from. */
export function canStartThreads(): boolean {
  hasEntry ??= existsSync(ENTRY);
  return hasEntry;
}

/**
 * One worker, as the main thread sees it. Runs may share it. It keeps the process alive only while someone waits for
 * it.
 */
export class Thread {
  isReady = false;
  /** Why it died. */
  death: Error | undefined;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  /** Who waits for each request that is under way. */
  readonly #takers: ((reply: never) => void)[] = [];
  /** How to fail each bzip2 block among them. */
  readonly #blocks: ((error: Error) => void)[] = [];
  /** The runs that use it, and how to tell each that something has happened. */
  readonly #runs = new Map<number, () => void>();
  #holders = 0;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#worker = new Worker(SCRIPT, {
      eval: true,
      workerData: { kernel: kernelModule(), port: port2, wording: currentWording() },
      transferList: [port2],
    });
    const die = (cause: string): void => {
      this.poll();
      this.death ??= new RunError(
        "worker-died",
        `a worker thread died: ${cause}`,
        `try again with ${option("jobs", 1)}`,
      );
      for (const fail of this.#blocks.splice(0)) fail(this.death);
      this.#tellRuns();
    };
    this.#worker.on("error", (error) => die(messageOf(error)));
    this.#worker.on("exit", (code) => die(`it exited with code ${code}`));
    port1.on("message", (message) => this.#take(message));
    for (const handle of [this.#worker, port1]) handle.unref();
  }

  get load(): number {
    return this.#takers.length;
  }

  /** Asks the worker to make the task of a run. `answer` is told whether it could. */
  join(run: number, setup: Setup<unknown>, onNews: () => void, answer: (isReady: boolean) => void): void {
    this.#runs.set(run, onNews);
    this.#takers.push((isReady: boolean) => {
      this.isReady = true;
      answer(isReady);
    });
    this.#port.postMessage({ run, setup } satisfies Membership);
  }

  /** Gives the number of runs that still use it. */
  leave(run: number): number {
    this.#runs.delete(run);
    this.#port.postMessage({ run } satisfies Membership);
    return this.#runs.size;
  }

  send<Value>(request: Request, take: (reply: Reply<Value>) => void): void {
    this.#takers.push(take);
    this.#port.postMessage(request, [request.input, request.output]);
  }

  unpack(request: BlockRequest): Promise<BlockReply> {
    return new Promise((resolve, reject) => {
      this.#blocks.push(reject);
      this.#takers.push((reply: BlockReply) => {
        this.#blocks.shift();
        this.holdProcess(false);
        resolve(reply);
      });
      this.#port.postMessage(request, [request.buffer]);
      this.holdProcess(true);
    });
  }

  /** Takes what has arrived, without a turn of the event loop. */
  poll(): void {
    for (let next = receiveMessageOnPort(this.#port); next; next = receiveMessageOnPort(this.#port))
      this.#take(next.message);
  }

  /** Keeps the process alive from a call with true until the matching one with false. */
  holdProcess(holds: boolean): void {
    this.#holders += holds ? 1 : -1;
    for (const handle of [this.#worker, this.#port]) this.#holders > 0 ? handle.ref() : handle.unref();
  }

  async stop(): Promise<void> {
    this.#port.close();
    this.holdProcess(true);
    await this.#worker.terminate();
  }

  #take(message: unknown): void {
    this.#takers.shift()?.(message as never);
    this.#tellRuns();
  }

  #tellRuns(): void {
    for (const onNews of this.#runs.values()) onNews();
  }
}
