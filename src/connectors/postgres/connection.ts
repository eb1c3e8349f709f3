import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import copyStreams from "pg-copy-streams";
import { RunError } from "../../core/base/index.ts";
import { logIn, reasonOf, socketPath } from "./login.ts";
import { parametersOf } from "./parameters.ts";

const CANCEL_REQUEST = 80877102;
/** A request that overtakes its statement does nothing, so it is repeated. All fit in the time that a signal leaves. */
const CANCEL_ATTEMPTS = 3;
const CANCEL_WAIT_MS = 1000;

/** Asks the server, on a connection of its own, to stop the client's statement. */
function requestCancel(client: pg.Client): Socket {
  const { host, port, processID, secretKey } = client as pg.Client & { processID: number; secretKey: number };
  const request = Buffer.alloc(16);
  for (const [at, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, 4 * at);
  }
  // A name may stand for several servers.
  const { remoteAddress = host } = client.connection.stream as Socket;
  const socket = host.startsWith("/") ? connect(socketPath(host, port)) : connect(port, remoteAddress);
  // PgBouncer drops a request whose sender has hung up, so this is no `end`.
  socket.on("error", () => {}).write(request);
  return socket;
}

/** A session whose failures are those of the calls made on it, and never events. */
export class Connection {
  readonly #client: pg.Client;
  #loss: Error | undefined;
  /** Settles, and never fails, when the statement that is running ends. */
  #running: Promise<unknown> | undefined;
  #closing: Promise<void> | undefined;

  private constructor(client: pg.Client, signal?: AbortSignal) {
    this.#client = client;
    client.on("error", (error) => {
      this.#loss ??= error;
    });
    const close = (): void => void this.close();
    signal?.addEventListener("abort", close);
    client.on("end", () => signal?.removeEventListener("abort", close));
  }

  /** The signal closes it. */
  static async open(url: string, label: string, signal?: AbortSignal): Promise<Connection> {
    try {
      return new Connection(await logIn(parametersOf(url), signal), signal);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof RunError) throw error;
      throw new RunError(
        "cannot-connect",
        `cannot connect to ${label}: ${reasonOf(error)}`,
        "check the URL, and variables such as PGHOST, PGUSER, PGPASSWORD and PGSSLMODE",
      );
    }
  }

  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]> {
    return this.#run(async () => (await this.#client.query<Row>(sql, values)).rows);
  }

  /** Each row as an array. */
  arrays(text: string): Promise<unknown[][]> {
    return this.#run(async () => (await this.#client.query({ text, rowMode: "array" })).rows);
  }

  /** Runs a `COPY … FROM STDIN` to its end, so that the bytes are free again. */
  copy(sql: string, bytes: Buffer): Promise<void> {
    return this.#run(
      () =>
        new Promise((resolve, reject) => {
          this.#client.query(copyStreams.from(sql)).on("error", reject).on("finish", resolve).end(bytes);
        }),
    );
  }

  /** The server rolls back whatever was not committed. */
  close(): Promise<void> {
    this.#loss ??= new Error("the connection is closed");
    this.#closing ??= this.#cancel().then(() => this.#client.end().catch(() => {}));
    return this.#closing;
  }

  #run<T>(statement: () => Promise<T>): Promise<T> {
    if (this.#loss) return Promise.reject(this.#loss);
    const result = statement().finally(() => {
      this.#running = undefined;
    });
    this.#running = result.catch(() => {});
    return result;
  }

  /** A server that waits for a lock does not see its client leave, and all who come later would queue behind it. */
  async #cancel(): Promise<void> {
    for (let attempt = 0; this.#running && attempt < CANCEL_ATTEMPTS; attempt++) {
      const socket = requestCancel(this.#client);
      const delivered = new Promise((resolve) => socket.on("close", resolve).resume());
      await Promise.race([Promise.all([this.#running, delivered]), sleep(CANCEL_WAIT_MS, undefined, { ref: false })]);
      socket.destroy();
    }
  }
}
