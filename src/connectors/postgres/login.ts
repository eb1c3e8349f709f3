// From parameters to a client that is logged in, by way of each server and each use of TLS that they allow.

import { existsSync, readFileSync, statSync } from "node:fs";
import { isIP } from "node:net";
import { userInfo } from "node:os";
import pg from "pg";
import { UsageError } from "../../core/base/index.ts";
import { codeOf } from "../../node/index.ts";
import { type Parameters, userFile } from "./parameters.ts";
import { tlsAttempts, tlsOptions } from "./tls.ts";

const DEFAULT_PORT = "5432";
/** Where builds of libpq look for a server when no host is given. */
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];
const CONNECT_TIMEOUT_SECONDS = 30;
/** Shorter than the few minutes after which firewalls forget a silent connection. */
const KEEPALIVE_SECONDS = 60;
const NO_TLS = "The server does not support SSL connections";
const UNBOUND = "channel_binding=require, but the server does not offer it";

const FIELD = String.raw`((?:[^:\\]|\\.)*)`;
const ENTRY = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(":")}`);
const GROUP_AND_OTHERS = 0o077;

const unescaped = (field: string): string => field.replace(/\\(.)/g, "$1");

/** The password of the first `HOST:PORT:DATABASE:USER:PASSWORD` line that matches `login`, which has those four. */
function storedPassword(login: readonly string[], file = userFile(".pgpass", "pgpass.conf")): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (process.platform !== "win32" && stats.mode & GROUP_AND_OTHERS) {
    throw new Error(`the server asks for a password, and ${file} is not used while others can read it`);
  }
  for (const line of readFileSync(file, "utf8").split(/\r?\n/)) {
    const fields = ENTRY.exec(line)?.slice(1);
    if (fields && login.every((value, at) => fields[at] === "*" || unescaped(fields[at]) === value)) {
      return unescaped(fields[4]);
    }
  }
  return undefined;
}
const UNFIT_SERVER: Record<string, string> = {
  "read-write": "current_setting('transaction_read_only')::boolean",
  primary: "pg_is_in_recovery()",
};

interface Server {
  /** The name that a certificate and the password file know it by. */
  readonly name: string;
  /** A host, or the folder of a socket. */
  readonly address: string;
  readonly port: number;
}

export const socketPath = (folder: string, port: number): string => `${folder}/.s.PGSQL.${port}`;

/** The server's words for a failure. Anything else that the client throws is about the connection. */
export function reasonOf(error: unknown): string {
  const { message, detail } = error as pg.DatabaseError;
  const reason = message || (codeOf(error) ?? "the connection failed");
  return detail ? `${reason} (${detail.replace(/\.$/, "")})` : reason;
}

function serversOf({ host, hostaddr, port = "", load_balance_hosts }: Parameters): Server[] {
  const [hosts, addresses, ports] = [host?.split(","), hostaddr?.split(","), port.split(",")];
  const count = (addresses ?? hosts)?.length ?? 1;
  if ((hosts && hosts.length !== count) || (ports.length > 1 && ports.length !== count)) {
    throw new UsageError("the PostgreSQL parameters host, hostaddr and port are lists of different lengths");
  }
  const servers: Server[] = [];
  for (let index = 0; index < count; index++) {
    const port = Number((ports[index] ?? ports[0]) || DEFAULT_PORT);
    if (!Number.isInteger(port) || port < 1 || port > 0xffff) {
      throw new UsageError("the PostgreSQL port is not a number from 1 to 65535");
    }
    const name = hosts?.[index] || addresses?.[index];
    const address =
      addresses?.[index] ||
      name ||
      SOCKET_FOLDERS.find((folder) => existsSync(socketPath(folder, port))) ||
      "localhost";
    const place = load_balance_hosts === "random" ? Math.floor(Math.random() * (index + 1)) : index;
    servers.splice(place, 0, { name: !name || SOCKET_FOLDERS.includes(name) ? "localhost" : name, address, port });
  }
  return servers;
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return process.env.USER ?? "";
  }
}

function configOf(parameters: Parameters, { name, address, port }: Server, usesTls: boolean): pg.ClientConfig {
  const { user = systemUser(), dbname = user, password, passfile } = parameters;
  const number = (key: keyof Parameters, otherwise = 0): number => Math.max(0, Number(parameters[key] ?? otherwise));
  return {
    host: address,
    port,
    user,
    database: dbname,
    password: () => {
      const found = password ?? storedPassword([name, String(port), dbname, user], passfile);
      if (!found) throw new Error("the server asks for a password");
      return found;
    },
    ssl: usesTls && { ...tlsOptions(parameters, name), servername: isIP(name) ? undefined : name },
    sslnegotiation: usesTls && parameters.sslnegotiation === "direct" ? "direct" : "postgres",
    enableChannelBinding: usesTls && parameters.channel_binding !== "disable",
    options: parameters.options,
    application_name: parameters.application_name,
    fallback_application_name: parameters.fallback_application_name ?? "xmlx",
    connectionTimeoutMillis: 1000 * number("connect_timeout", CONNECT_TIMEOUT_SECONDS),
    keepAlive: number("keepalives", 1) > 0,
    keepAliveInitialDelayMillis: 1000 * (number("keepalives_idle") || KEEPALIVE_SECONDS),
    statement_timeout: number("statement_timeout"),
    lock_timeout: number("lock_timeout"),
    idle_in_transaction_session_timeout: number("idle_in_transaction_session_timeout"),
    query_timeout: number("query_timeout"),
  };
}

/** Hangs up on a server that would take the password, or let us in, without proving that it is the end of the TLS. */
function requireChannelBinding({ connection, ssl }: pg.Client): void {
  let isBound = false;
  const refuse = (): void => void connection.stream.destroy(new Error(UNBOUND));
  connection.on("authenticationCleartextPassword", refuse).on("authenticationMD5Password", refuse);
  connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    if (!ssl || !mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
  });
  connection.on("authenticationSASLFinal", () => {
    isBound = true;
  });
  connection.on("readyForQuery", () => {
    if (!isBound) connection.emit("error", new Error(UNBOUND));
  });
}

async function attempt(config: pg.ClientConfig, parameters: Parameters, signal?: AbortSignal): Promise<pg.Client> {
  signal?.throwIfAborted();
  // A failure reaches the call that is waiting as well.
  const client = new pg.Client(config).on("error", () => {});
  const hangUp = (): void => void client.connection.stream.destroy();
  signal?.addEventListener("abort", hangUp);
  try {
    if (parameters.channel_binding === "require") requireChannelBinding(client);
    await client.connect();
    const unfit = UNFIT_SERVER[parameters.target_session_attrs ?? "any"];
    if (unfit && (await client.query(`SELECT WHERE ${unfit}`)).rowCount) throw new Error("the server is read-only");
    return client;
  } catch (error) {
    hangUp();
    throw error;
  } finally {
    signal?.removeEventListener("abort", hangUp);
  }
}

/** Fails with the reasons of all attempts. */
export async function logIn(parameters: Parameters, signal?: AbortSignal): Promise<pg.Client> {
  const reasons = new Set<string>();
  const overTcp = tlsAttempts(parameters);
  for (const server of serversOf(parameters)) {
    const attempts = server.address.startsWith("/") ? [false] : overTcp;
    for (const usesTls of attempts) {
      try {
        return await attempt(configOf(parameters, server, usesTls), parameters, signal);
      } catch (error) {
        const reason = reasonOf(error);
        if (reason !== NO_TLS || attempts.length === 1) reasons.add(reason);
        if (reason === "timeout expired") break;
      }
    }
  }
  throw new Error([...reasons].join("; "));
}
