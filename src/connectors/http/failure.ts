import { type IncomingMessage, STATUS_CODES } from "node:http";
import { option } from "../../core/base/index.ts";
import { systemReason } from "../../node/index.ts";
import { timeOf } from "./headers.ts";

interface Details {
  readonly code?: string;
  readonly hint?: string;
  /** Whether another attempt may fare better. */
  readonly isPassing?: boolean;
  readonly isSilence?: boolean;
  /** The wait that the server asked for, in milliseconds. */
  readonly retryAfter?: number;
}

/** Why one attempt at a download failed. Its message repeats nothing that was sent or received. */
export class Failure extends Error {
  readonly details: Details;

  constructor(message: string, details: Details = {}) {
    super(message);
    this.details = details;
  }
}

const PASSING_STATUSES = new Set([408, 425, 429, 500, 502, 503, 504]);
const loginHint = (): string => `put user:password@ in the URL, or add ${option("header")} 'Authorization: …'`;
const PROXY_LOGIN_HINT = "put user:password@ in the proxy's URL";

/** RFC 9110 section 10.2.3: seconds, or a date, which is taken by the server's own clock where it tells that. */
function retryAfterOf({ headers: { "retry-after": text = "", date = "" } }: IncomingMessage): number | undefined {
  const wait = /^\d+$/.test(text) ? 1000 * Number(text) : timeOf(text) - (timeOf(date) || Date.now());
  return Number.isNaN(wait) ? undefined : wait;
}

export function statusFailure(response: IncomingMessage): Failure {
  const { statusCode: status = 0 } = response;
  return new Failure(`the server answered ${status} ${STATUS_CODES[status] ?? ""}`.trimEnd(), {
    code: status === 404 || status === 410 ? "file-not-found" : undefined,
    hint: status === 401 || status === 403 ? loginHint() : status === 407 ? PROXY_LOGIN_HINT : undefined,
    isPassing: PASSING_STATUSES.has(status),
    retryAfter: retryAfterOf(response),
  });
}

export function connectionFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code === "ENOTFOUND") return new Failure("there is no host of this name");
  if (code === "HPE_HEADER_OVERFLOW") return new Failure("the headers of the server's answer are too long");
  if (code.startsWith("HPE_")) return new Failure("the server's answer is not HTTP", { isPassing: true });
  if (code === "EPROTO" || code.startsWith("ERR_SSL")) return new Failure("the server does not speak TLS as expected");
  if (/CERT|UNABLE_TO_|_CA$/.test(code)) {
    const hint = "for an authority of your own, set NODE_EXTRA_CA_CERTS to its certificate";
    return new Failure(`the server's certificate is not trusted: ${message}`, { hint });
  }
  // Where a host has several addresses, there is an error for each.
  const reason = systemReason(error instanceof AggregateError ? error.errors[0] : error);
  const text = reason === undefined ? "the connection broke off" : `the connection failed: ${reason}`;
  return new Failure(text, { isPassing: true });
}
