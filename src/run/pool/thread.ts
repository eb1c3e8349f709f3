import { existsSync } from "node:fs";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { BlockReply, BlockRequest } from "../../codecs/bzip2/block.ts";
import type { Setup } from "../../core/drive/task.ts";
import { RunError } from "../../core/errors/run-error.ts";
import { kernelModule } from "../../core/kernel/kernel.ts";
import { packageFile } from "../../node/package-file.ts";
import type { Reply, Request } from "./parcel.ts";

const ENTRY = packageFile("dist/run/pool/worker.js");

let hasEntry: boolean | undefined;

/** Not in a user's bundle, which has no file for a thread to start from. */
export function canStartThreads(): boolean {
  hasEntry ??= existsSync(ENTRY);
  return hasEntry;
}

/** One worker, as the main thread sees it. It keeps the process alive only while someone waits for it. */
export class Thread<Value> {
  isReady = false;
  /** Why it died. */
  death: Error | undefined;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  /** Who waits for each request that is under way. */
  readonly #takers: ((reply: never) => void)[] = [];
  /** How to fail each bzip2 block among them. */
  readonly #blocks: ((error: Error) => void)[] = [];
  #isAwaited = false;

  constructor(setup: Setup<unknown>, onNews: () => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    const entry = JSON.stringify(ENTRY);
    // A script, since a file would be refused where the process was started with --input-type.
    this.#worker = new Worker(`process.getBuiltinModule("node:module").createRequire(${entry})(${entry})`, {
      eval: true,
      workerData: { setup, kernel: kernelModule(), port: port2 },
      transferList: [port2],
    });
    const die = (cause: string): void => {
      this.poll();
      this.death ??= new RunError("worker-died", `a worker thread died: ${cause}`, "try again with --jobs 1");
      for (const fail of this.#blocks.splice(0)) fail(this.death);
      onNews();
    };
    this.#worker.on("error", (error) => die(error instanceof Error ? error.message : String(error)));
    this.#worker.on("exit", (code) => die(`it exited with code ${code}`));
    port1.on("message", (message) => {
      this.#take(message);
      onNews();
    });
    this.holdProcess(false);
  }

  get load(): number {
    return this.#takers.length;
  }

  send(request: Request, take: (reply: Reply<Value>) => void): void {
    this.#takers.push(take);
    this.#port.postMessage(request, [request.input, request.output]);
  }

  unpack(request: BlockRequest): Promise<BlockReply> {
    return new Promise((resolve, reject) => {
      this.#blocks.push(reject);
      this.#takers.push((reply: BlockReply) => {
        this.#blocks.shift();
        this.holdProcess(this.#isAwaited);
        resolve(reply);
      });
      this.#port.postMessage(request, [request.buffer]);
      this.holdProcess(this.#isAwaited);
    });
  }

  /** Takes what has arrived, without a turn of the event loop. */
  poll(): void {
    for (let next = receiveMessageOnPort(this.#port); next; next = receiveMessageOnPort(this.#port))
      this.#take(next.message);
  }

  holdProcess(holds: boolean): void {
    this.#isAwaited = holds;
    for (const handle of [this.#worker, this.#port]) holds || this.#blocks.length > 0 ? handle.ref() : handle.unref();
  }

  async stop(): Promise<void> {
    this.#port.close();
    this.#worker.ref();
    await this.#worker.terminate();
  }

  #take(message: unknown): void {
    if (message === null) this.isReady = true;
    else this.#takers.shift()?.(message as never);
  }
}
