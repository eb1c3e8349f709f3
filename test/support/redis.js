import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";

function launch(args) {
  const server = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] });
  return new Promise((resolve, reject) => {
    let log = "";
    server.stdout.on("data", (piece) => {
      log += piece;
      if (/ready to accept connections/i.test(log)) resolve(server);
    });
    server.on("error", reject).on("exit", () => reject(new Error(`redis-server ended:\n${log}`)));
  });
}

/** Starts a server of its own that stores nothing, on a Unix socket, or on the loopback address if given a port. */
export async function startRedis({ port = 0, password } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "xmlx-redis-"));
  const socket = join(folder, "socket");
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--unixsocket", socket, "--dir", folder, "--save", ""];
  if (password !== undefined) args.push("--requirepass", password);
  let server = await launch(args);
  const kill = async () => {
    if (server.kill("SIGKILL")) await once(server, "exit");
  };
  return {
    socket,
    url: `unix://${socket}`,
    /** Gives what `work` makes of a connection. */
    async ask(work) {
      const client = new Redis({ path: socket, password, maxRetriesPerRequest: null });
      try {
        return await work(client);
      } finally {
        client.disconnect();
      }
    },
    kill,
    /** It comes back empty. */
    async restart() {
      await kill();
      server = await launch(args);
    },
    async stop() {
      await kill();
      rmSync(folder, { recursive: true });
    },
  };
}
