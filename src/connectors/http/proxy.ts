// Proxies, for downloads and S3 alike: which one the environment names for a URL, and the way through it.
import { Agent as HttpAgent, type RequestOptions, request } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { BlockList, connect, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { connect as connectTls } from "node:tls";
import { UsageError } from "../../core/base/index.ts";
import { connectionFailure, Failure, statusFailure } from "./failure.ts";
import { basicLogin, type RequestHeaders } from "./headers.ts";
import { settings, silenceLimit } from "./settings.ts";

interface ProxyServer {
  /** The variable that names it. Messages say this, since its value may hold a password. */
  readonly variable: string;
  readonly isSecure: boolean;
  readonly host: string;
  readonly port: number;
  readonly headers: RequestHeaders;
}

const CURL_DEFAULT_PORT = 1080;

const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]$/, "$1");
const withBrackets = (host: string): string => (isIP(host) === 6 ? `[${host}]` : host);

/** The first that is set, in lower case before upper. Under CGI, a visitor's `Proxy` header arrives as HTTP_PROXY. */
const variableAmong = (...names: string[]): string | undefined =>
  names
    .flatMap((name) => [name, name.toUpperCase()])
    .find((name) => process.env[name] && !(name === "HTTP_PROXY" && process.env.REQUEST_METHOD));

/** `example.com` and `.example.com` both cover that name and all below it. `10.0.0.0/8` covers its addresses. */
function covers(entry: string, host: string): boolean {
  const version = isIP(host);
  if (version === 0) return `.${host.replace(/\.$/, "")}`.endsWith(`.${entry.replace(/^\.|\.$/g, "")}`);
  const [family, allBits] = version === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, address = "", bits = allBits] = /^\[?([^/\]]*)\]?(?:\/(\d+))?$/.exec(entry) ?? [];
  if (isIP(address) !== version || Number(bits) > allBits) return false;
  const subnet = new BlockList();
  subnet.addSubnet(address, Number(bits), family);
  return subnet.check(host, family);
}

function isExempt(host: string): boolean {
  const list = process.env.no_proxy || process.env.NO_PROXY || "";
  return list === "*" || (list.toLowerCase().match(/[^\s,]+/g) ?? []).some((entry) => covers(entry, host));
}

/** `protocol` is `http:` or `https:`. */
export function proxyFor(protocol: string, hostname: string): ProxyServer | undefined {
  const variable = variableAmong(`${protocol.slice(0, -1)}_proxy`, "all_proxy");
  if (variable === undefined || isExempt(withoutBrackets(hostname).toLowerCase())) return undefined;
  const text = (process.env[variable] as string).trim();
  const spelled = text.includes("://") ? text : `http://${text}`;
  if (!/^https?:/i.test(spelled) || !URL.canParse(spelled))
    throw new UsageError(`${variable} is not an http:// or https:// proxy`, "correct it, or list the host in NO_PROXY");
  const url = new URL(spelled);
  const isSecure = url.protocol === "https:";
  // A URL forgets a port that is its scheme's default.
  const port = url.port || (isSecure ? 443 : /:80\/?$/.test(spelled) ? 80 : CURL_DEFAULT_PORT);
  const login = basicLogin(url);
  const headers: RequestHeaders = login === undefined ? {} : { "proxy-authorization": login };
  return { variable, isSecure, host: withoutBrackets(url.hostname), port: Number(port), headers };
}

type Connected = (error: Error | null, socket: Duplex) => void;

/**
 * Connects to the proxy, and with `target` has it open a tunnel there. A request that is given up meanwhile cannot end
 * this, so it keeps no process alive, and ends by itself later than any request would wait.
 */
function reach(proxy: ProxyServer, target?: string): Promise<Socket> {
  const { variable, isSecure, host, port, headers } = proxy;
  const options = { host, port, autoSelectFamilyAttemptTimeout: settings.addressPatience };
  const socket = isSecure ? connectTls({ ...options, servername: isIP(host) ? undefined : host }) : connect(options);
  const timer = setTimeout(() => socket.destroy(new Error("timed out")), 2 * silenceLimit()).unref();
  return new Promise<Socket>((resolve, reject) => {
    socket.unref().on("error", reject);
    if (target === undefined) return void socket.once(isSecure ? "secureConnect" : "connect", () => resolve(socket));
    request({ method: "CONNECT", path: target, headers: { ...headers, host: target }, createConnection: () => socket })
      .on("error", reject)
      .on("connect", (response) => (response.statusCode === 200 ? resolve(socket) : reject(statusFailure(response))))
      .end();
  })
    .finally(() => clearTimeout(timer))
    .then(
      () => socket.ref(),
      (error) => {
        socket.destroy();
        const { message, details } = connectionFailure(error);
        const reason = `${message}, at the proxy in ${variable}`;
        const hint = error instanceof Failure ? `check ${variable}, and its user:password@` : details.hint;
        throw new Failure(reason, { ...details, code: undefined, hint });
      },
    );
}

function handOver(socket: Promise<Duplex>, done: Connected): undefined {
  socket.then((ready) => done(null, ready), done as (error: Error) => void);
}

/** Its requests have to name the whole URL, and carry the proxy's `headers`. */
class ForwardingAgent extends HttpAgent {
  override createConnection(options: RequestOptions, done: Connected): Duplex | null | undefined {
    const proxy = proxyFor("http:", options.host ?? "");
    return proxy === undefined ? super.createConnection(options, done) : handOver(reach(proxy), done);
  }
}

/** The proxy learns the host and the port. TLS runs from end to end, and the certificate is checked as ever. */
class TunnelingAgent extends HttpsAgent {
  override createConnection(options: RequestOptions, done: Connected): Duplex | null | undefined {
    const host = options.host ?? "";
    const proxy = proxyFor("https:", host);
    if (proxy === undefined) return super.createConnection(options, done);
    const secured = (socket: Socket) => super.createConnection({ ...options, socket } as RequestOptions) as Duplex;
    return handOver(reach(proxy, `${withBrackets(host)}:${options.port}`).then(secured), done);
  }
}

export const mayUseProxy = (): boolean => variableAmong("http_proxy", "https_proxy", "all_proxy") !== undefined;

/** Agents that take each host's connections through its proxy, if it has one. */
export function proxyAgents(): { httpAgent: HttpAgent; httpsAgent: HttpsAgent } {
  const options = { keepAlive: true, autoSelectFamilyAttemptTimeout: settings.addressPatience };
  return { httpAgent: new ForwardingAgent(options), httpsAgent: new TunnelingAgent(options) };
}

/** What a request needs besides such an agent. `path` is as it would be sent to the server itself. */
export function forwarded(url: URL, path: string): { path: string; headers: RequestHeaders } {
  const proxy = proxyFor(url.protocol, url.hostname);
  if (proxy === undefined || url.protocol === "https:") return { path, headers: {} };
  return { path: url.origin + path, headers: proxy.headers };
}
