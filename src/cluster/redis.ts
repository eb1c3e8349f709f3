import { Redis, type RedisOptions } from "ioredis";
import { option, RunError, UsageError } from "../core/base/index.ts";
import { settings } from "./settings.ts";

const FORMS = "write redis://[USER:PASSWORD@]HOST[:PORT][/DB], rediss://… for TLS, or unix:///PATH";
const DEFAULT_PORT = 6379;
const MOST_RETRY_MS = 2000;
/** What a primary says once it has become a replica: to a write, in a script or not, and to a client that was waiting. */
const DEMOTED = /\bREADONLY\b|^UNBLOCKED .*instance state changed/;
const RECONNECT_AND_RESEND = 2;

export interface Address {
  /** For messages: it holds no password. */
  readonly label: string;
  readonly options: Pick<RedisOptions, "host" | "port" | "path" | "db" | "username" | "password" | "tls">;
}

function parse(text: string): Address | undefined {
  const url = new URL(text);
  const login = {
    username: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password) || process.env.REDISCLI_AUTH || undefined,
  };
  // These may be the rest of a password that was not escaped, and then so may the host and the port.
  if (url.search !== "" || url.hash !== "" || url.pathname.includes("@")) return undefined;
  if (url.protocol === "unix:" && url.host === "") {
    return { label: `unix://${url.pathname}`, options: { ...login, path: decodeURIComponent(url.pathname) } };
  }
  if (!/^rediss?:$/.test(url.protocol) || url.hostname === "" || !/^\/?\d*$/.test(url.pathname)) return undefined;
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const options = { ...login, host, port: Number(url.port || DEFAULT_PORT), db: Number(url.pathname.slice(1)) };
  const tls = { servername: /^[\d.]+$|:/.test(host) ? undefined : host };
  return {
    label: `${url.protocol}//${url.host}${url.pathname}`,
    options: url.protocol === "rediss:" ? { ...options, tls } : options,
  };
}

export function addressOf(url: string): Address {
  try {
    const address = parse(url);
    if (address !== undefined) return address;
  } catch {
    // Its message would quote the password.
  }
  throw new UsageError(
    `${option("queue")} is not the URL of a Redis server`,
    `${FORMS}; percent-encode / ? # % in a password`,
  );
}

/** What went wrong with Redis. An old server repeats the arguments of a command that it does not know. */
export function causeOf(error: unknown, { options: { password } }: Address): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ECONNREFUSED" || code === "ENOENT") return "nothing listens there";
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "there is no such host";
  const text = (message || code || String(error)).replace(/, with args beginning with.*/s, "");
  return password === undefined ? text : text.replaceAll(password, "***");
}

/** Gives up on work that takes too long, as a command does while Redis is away. */
export async function inTime<T>(work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error("it does not answer")), settings.answer);
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}

export async function isReadOnly(redis: Redis): Promise<boolean> {
  return /^slave_read_only:1/m.test(await redis.info("replication"));
}

function hintFor(cause: string): string {
  if (/replica/.test(cause)) return `give ${option("queue")} the address of the primary`;
  if (/NOAUTH|WRONGPASS/.test(cause)) return "give the right password in the URL, or in REDISCLI_AUTH";
  return /NOPERM/.test(cause)
    ? "allow the Redis user that command"
    : `start redis-server there, or correct ${option("queue")}`;
}

/** Fails at once if the first attempt does. A connection that is lost later is made again, and commands wait for it. */
export async function connect(address: Address): Promise<Redis> {
  const redis = new Redis({
    ...address.options,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    disconnectTimeout: 100,
    retryStrategy: (times) => Math.min(100 * times, MOST_RETRY_MS),
    // After a failover the same address leads to the new primary, but only for a new connection.
    reconnectOnError: ({ message }) => DEMOTED.test(message) && RECONNECT_AND_RESEND,
  });
  const refusal = new Promise<never>((_, reject) => redis.on("error", reject));
  try {
    // BullMQ cannot start without INFO, which a restricted user may lack.
    const isReplica = await inTime(Promise.race([refusal, redis.connect().then(() => isReadOnly(redis))]));
    if (isReplica) throw new Error("it is a read-only replica");
    return redis;
  } catch (error) {
    redis.disconnect();
    const cause = causeOf(error, address);
    throw new RunError("no-redis", `cannot connect to Redis at ${address.label}: ${cause}`, hintFor(cause));
  }
}
