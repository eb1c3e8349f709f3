// Not `fetch`, which decodes a body on its own and so hides the offset at which a download has to resume.
import type { Agent, IncomingMessage } from "node:http";
import { VERSION } from "../../node/index.ts";
import type { Cookies } from "./cookies.ts";
import { connectionFailure, Failure } from "./failure.ts";
import { basicLogin, type RequestHeaders } from "./headers.ts";
import { forwarded, proxyAgents, proxyFor } from "./proxy.ts";
import { settings, silenceLimit } from "./settings.ts";

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

const COMMON_HEADERS = {
  "user-agent": `xmlx/${VERSION}`,
  accept: "application/xml, text/xml, */*;q=0.8",
  // What a server compresses on the fly has no ranges, so that it could not be resumed.
  "accept-encoding": "identity",
};

/** What goes with the requests for a URL. */
export interface Visit {
  /** The user's own. */
  readonly headers: RequestHeaders;
  readonly cookies: Cookies;
}

export interface Answer {
  readonly response: IncomingMessage;
  /** Where the redirects led. */
  readonly url: URL;
}

/** Waits for the server. The time counts only here, so that a slow consumer is not taken for a stalled server. */
export async function fromServer<T>(step: Promise<T>): Promise<T> {
  const limit = silenceLimit();
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    const hint = "XMLX_TIMEOUT sets the seconds to wait";
    const fail = (): void =>
      reject(new Failure(`timed out: the server sent nothing for ${limit / 1000} s`, { hint, isSilence: true }));
    // If this thread was busy, what has arrived meanwhile is heard first.
    timer = setTimeout(() => setImmediate(fail), limit);
  });
  try {
    return await Promise.race([step, silence]);
  } catch (error) {
    throw connectionFailure(error);
  } finally {
    clearTimeout(timer);
  }
}

function loginOf(url: URL): RequestHeaders {
  const authorization = basicLogin(url);
  return authorization === undefined ? {} : { authorization };
}

let agents: ReturnType<typeof proxyAgents> | undefined;

/** Without a proxy it is Node's global agent, which a program may have replaced. */
function agentFor({ protocol, hostname }: URL): Agent | undefined {
  if (proxyFor(protocol, hostname) === undefined) return undefined;
  agents ??= proxyAgents();
  return protocol === "https:" ? agents.httpsAgent : agents.httpAgent;
}

async function send(url: URL, headers: RequestHeaders, signal: AbortSignal): Promise<IncomingMessage> {
  const { get } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  signal.throwIfAborted();
  const route = forwarded(url, url.pathname + url.search);
  const options = {
    path: route.path,
    headers: { ...route.headers, ...headers },
    agent: agentFor(url),
    maxHeaderSize: settings.mostHeaderBytes,
    autoSelectFamilyAttemptTimeout: settings.addressPatience,
  };
  const request = get(url.origin, options);
  // Not the `signal` option, whose error nobody hears if the socket has gone back to the pool by then.
  const stop = (): void => void request.destroy();
  signal.addEventListener("abort", stop);
  request.on("close", () => signal.removeEventListener("abort", stop));
  try {
    return await fromServer(new Promise((resolve, reject) => request.on("response", resolve).on("error", reject)));
  } catch (error) {
    request.destroy();
    throw error;
  }
}

function redirected(from: URL, location: string): URL {
  // Node gives each byte of a header as a character, and servers send UTF-8.
  const target = Buffer.from(location, "latin1").toString();
  const url = URL.canParse(target, from.href) ? new URL(target, from) : undefined;
  if (url?.protocol === "https:" || (url?.protocol === "http:" && from.protocol === "http:")) return url;
  const what = url?.protocol === "http:" ? "from https to http" : "to something that is no http or https URL";
  throw new Failure(`the server redirects ${what}`);
}

/** Follows redirects. The URL's login and the user's headers go to its own origin alone, and `range` to any. */
export async function request(
  first: URL,
  { headers: own, cookies }: Visit,
  range: RequestHeaders,
  signal: AbortSignal,
): Promise<Answer> {
  for (let url = first, hops = 0; hops <= settings.redirects; hops++) {
    const secrets = url.origin === first.origin ? { ...loginOf(first), ...own } : loginOf(url);
    const cookie = await cookies.headerFor(url, secrets.cookie);
    const response = await send(url, { ...COMMON_HEADERS, ...secrets, ...(cookie && { cookie }), ...range }, signal);
    cookies.take(url, response.headers["set-cookie"]);
    const { location } = response.headers;
    if (!REDIRECTS.has(response.statusCode ?? 0) || location === undefined) return { response, url };
    response.destroy();
    url = redirected(url, location);
  }
  throw new Failure(`the server redirects in a loop, or more than ${settings.redirects} times`);
}
