import { UsageError } from "../../core/base/index.ts";

/** Times are in milliseconds. Tests make them small. */
export const settings = {
  /** How many attempts in a row may bring no new byte. */
  attempts: 5,
  /** The wait before the second attempt. It doubles. */
  backoff: 250,
  /** A server that asks for a longer wait is not waited for. */
  longestRetryAfter: 300_000,
  redirects: 20,
  /** How long each of a host's addresses has to connect before the next is tried. Node's 250 ms fail a distant host. */
  addressPatience: 3000,
  /** The most bytes in the headers of a reply. Node's 16 KB are too few for some sites' cookies and policies. */
  mostHeaderBytes: 1 << 20,
};

const DEFAULT_TIMEOUT_SECONDS = 30;
const MOST_TIMEOUT_SECONDS = 86_400;

/** How long a server may be silent, in milliseconds. */
export function silenceLimit(): number {
  const text = process.env.XMLX_TIMEOUT;
  const seconds = text ? Number(text) : DEFAULT_TIMEOUT_SECONDS;
  if (seconds > 0 && seconds <= MOST_TIMEOUT_SECONDS) return 1000 * seconds;
  throw new UsageError(`XMLX_TIMEOUT is ${text}, expected a number of seconds up to ${MOST_TIMEOUT_SECONDS}`);
}
