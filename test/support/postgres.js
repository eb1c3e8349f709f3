import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { freePort } from "./loopback.js";

const DEBIAN_HOME = "/usr/lib/postgresql";
const IS_ROOT = process.getuid() === 0;
const SOCKET_RULES = "local all postgres trust\nlocal all all scram-sha-256\n";
const TCP_RULES = `hostnossl all tls_only 127.0.0.1/32 reject
hostssl all plain_only 127.0.0.1/32 reject
hostssl all certified 127.0.0.1/32 cert
host all loader 127.0.0.1/32 scram-sha-256
host all all 127.0.0.1/32 trust
`;

/** Debian keeps the server's programs off the PATH. */
export function program(name) {
  const versions = existsSync(DEBIAN_HOME) ? readdirSync(DEBIAN_HOME).sort((a, b) => b - a) : [];
  return versions.map((version) => join(DEBIAN_HOME, version, "bin", name)).find(existsSync) ?? name;
}

/** Writes NAME.crt and NAME.key: the server's is for `localhost`, and `stranger` is an authority that signed nothing. */
function makeCertificates(folder) {
  const make = (name, subject, ...signing) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", `${name}.key`];
    const args = ["req", "-x509", ...key, "-subj", `/CN=${subject}`, "-out", `${name}.crt`, ...signing];
    execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
  };
  const signed = ["-CA", "root.crt", "-CAkey", "root.key"];
  make("root", "root");
  make("stranger", "stranger");
  make("server", "localhost", ...signed);
  make("client", "certified", ...signed);
  if (IS_ROOT) execFileSync("chown", ["postgres", join(folder, "server.key")]);
}

/** PgBouncer in transaction mode, on a socket beside the server's. */
async function startBouncer(folder, serverPort) {
  const port = serverPort - 1;
  const file = join(folder, "pgbouncer.ini");
  const settings = `[databases]\n* = host=${folder} port=${serverPort} user=postgres\n[pgbouncer]
unix_socket_dir = ${folder}\nlisten_port = ${port}\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n`;
  writeFileSync(file, settings);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn("pgbouncer", [...(IS_ROOT ? ["-u", "postgres"] : []), file], { env });
  await new Promise((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (piece) => {
      log += piece;
      if (log.includes("process up")) resolve();
    });
    child.on("error", reject).on("exit", () => reject(new Error(`pgbouncer ended:\n${log}`)));
  });
  return {
    urlOf: (database) => `postgres://postgres@${encodeURIComponent(folder)}:${port}/${database}`,
    stop: () => child.kill("SIGKILL") && once(child, "exit"),
  };
}

/**
 * Starts a server of its own in a temporary folder, on a Unix socket, and with `tls` on the loopback address too.
 * On the socket, the user `postgres` needs no password, and every other user does.
 */
export async function startPostgres({ tls = false } = {}) {
  const port = tls ? await freePort() : 5432;
  const folder = mkdtempSync(join(tmpdir(), "xmlx-pg-"));
  const data = join(folder, "data");
  // The server refuses to run as root.
  const prefix = IS_ROOT ? ["runuser", "-u", "postgres", "--"] : [];
  const run = (name, ...args) => {
    const [command, ...rest] = [...prefix, program(name), ...args];
    execFileSync(command, rest, { cwd: folder, stdio: "pipe" });
  };
  chmodSync(folder, 0o755);
  if (IS_ROOT) execFileSync("chown", ["postgres", folder]);
  run("initdb", "-D", data, "-U", "postgres", "-E", "UTF8", "--locale=C", "--no-sync");
  writeFileSync(join(data, "pg_hba.conf"), SOCKET_RULES + (tls ? TCP_RULES : ""));
  let settings = `-c listen_addresses='${tls ? "127.0.0.1" : ""}' -c unix_socket_directories='${folder}' -c port=${port} -c fsync=off`;
  if (tls) {
    makeCertificates(folder);
    settings += " -c ssl=on -c ssl_cert_file=../server.crt -c ssl_key_file=../server.key -c ssl_ca_file=../root.crt";
  }
  run("pg_ctl", "-D", data, "-l", join(folder, "log"), "-o", settings, "-w", "start");

  async function query(database, sql) {
    const client = new pg.Client({ host: folder, port, user: "postgres", database, ssl: false });
    await client.connect();
    try {
      return [await client.query({ text: sql, rowMode: "array" })].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }

  let databases = 0;
  return {
    /** The folder of the socket, as PGHOST takes it, and of the certificates. */
    host: folder,
    port,
    startBouncer: () => startBouncer(folder, port),
    /** An empty database. `query(sql)` gives the rows of the last statement, as arrays. */
    async createDatabase() {
      const name = `test${++databases}`;
      await query("postgres", `CREATE DATABASE ${name}`);
      const url = `postgres://postgres@/${name}?host=${encodeURIComponent(folder)}&port=${port}`;
      return { name, url, query: (sql) => query(name, sql) };
    },
    stop() {
      run("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop");
      rmSync(folder, { recursive: true });
    },
  };
}
