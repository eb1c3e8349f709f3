import { createServer } from "node:http";
import { afterEach, expect, test, vi } from "vitest";
import { proxyFor } from "../../../src/connectors/http/proxy.ts";
import { settings } from "../../../src/connectors/http/settings.ts";
import { query } from "../../../src/index.ts";
import { xmlxBeside } from "../../support/cli.js";
import { listening, serve, status, tunneling, whole } from "../../support/http.js";
import { freePort } from "../../support/loopback.js";
import { awsEnvironment } from "../../support/s3.js";

settings.backoff = 1;
afterEach(() => vi.unstubAllEnvs());

function setting(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}
const read = async (url) => (await query("string(/r)", new URL(url)).next()).value;

// These two only choose, and connect to nothing.
test.each([
  [{}, "http:", undefined],
  [{ http_proxy: "a:1", HTTP_PROXY: "b:2" }, "http:", { host: "a", port: 1 }],
  [{ http_proxy: "", HTTP_PROXY: "http://b:80/" }, "http:", { host: "b", port: 80 }],
  [{ HTTP_PROXY: "b:2", REQUEST_METHOD: "GET" }, "http:", undefined],
  [{ HTTP_PROXY: "b:2" }, "https:", undefined],
  [{ HTTPS_PROXY: "[::1]", ALL_PROXY: "c:3" }, "https:", { host: "::1", port: 1080, isSecure: false }],
  [{ ALL_PROXY: "https://c" }, "http:", { host: "c", port: 443, isSecure: true }],
])("under %j, %s goes through %j", (variables, protocol, proxy) => {
  setting(variables);
  expect(proxyFor(protocol, "feed.test")).toEqual(proxy && expect.objectContaining(proxy));
});

test.each([
  ["*", "a.test", true],
  ["x, A.test", "a.test", true],
  ["a.test", "www.a.test.", true],
  [".a.test", "a.test", true],
  ["a.test", "data.test", false],
  ["127.0.0.1", "127.0.0.1", true],
  ["0.0.1", "127.0.0.1", false],
  ["127.0.0.0/8", "127.1.2.3", true],
  ["127.0.0.0/24,127.0.0.0/99", "127.1.2.3", false],
  ["::1", "[::1]", true],
])("NO_PROXY=%s exempts %s: %s", (list, host, isExempt) => {
  setting({ ALL_PROXY: "p:1", NO_PROXY: list });
  expect(proxyFor("http:", host) === undefined).toBe(isExempt);
});

test("the proxy is asked for the whole URL, with its own login, unless the host is exempt", async () => {
  const [proxy, server] = [await serve(whole("<r>proxy</r>")), await serve(whole("<r>server</r>"))];
  setting({ HTTP_PROXY: proxy.origin.replace("//", "//me:p%40ss@") });
  expect(await read(`${server.url}?a=1`)).toBe("proxy");
  expect(proxy.requests[0].url).toBe(`${server.url}?a=1`);
  expect(proxy.requests[0].headers).toMatchObject({
    host: server.url.host,
    "proxy-authorization": `Basic ${btoa("me:p@ss")}`,
  });
  setting({ NO_PROXY: "127.0.0.1" });
  expect(await read(server.url)).toBe("server");
  expect(server.requests[0].headers["proxy-authorization"]).toBeUndefined();
});

test("a proxy that fails is named, without its password, and is never bypassed", async () => {
  const { url, requests } = await serve(whole("<r/>"));
  const secure = `https://${url.host}/`;
  const refusing = async (code) => (await tunneling(createServer(), () => code)).host;
  for (const [proxy, target, text] of [
    [`me:s3cret@127.0.0.1:${await freePort()}`, url, "connection refused, at the proxy in ALL_PROXY"],
    [(await serve(status(407))).origin, url, "407 Proxy Authentication Required"],
    [`me:s3cret@${await refusing(407)}`, secure, "407 Proxy Authentication Required, at the proxy in ALL_PROXY"],
    [await refusing(302), secure, "302 Found, at the proxy"],
    ["socks5://me:s3cret@127.0.0.1:1", url, "ALL_PROXY is not an http:// or https:// proxy"],
  ]) {
    setting({ ALL_PROXY: proxy });
    const error = await read(target).catch((thrown) => thrown);
    expect(error.message).toContain(text);
    expect(error.message + error.hint).not.toContain("s3cret");
  }
  expect(requests).toEqual([]);
});

test("S3 is reached through the proxy too", async () => {
  const object = (text) => whole(`<r>${text}</r>`, { etag: '"1"', "content-range": "bytes 0-12/13" });
  const [proxy, server] = [await serve(object("remote")), await serve(object("direct"))];
  const run = (endpoint, env) =>
    xmlxBeside(["query", "/r", "s3://feeds/a.xml"], { env: { ...awsEnvironment(endpoint), ...env } });
  const env = { HTTP_PROXY: proxy.origin.replace("//", "//me:pass@") };
  expect(await run(server.origin, env)).toMatchObject({ exit: 0, stdout: "remote\n" });
  for (const { url, headers } of proxy.requests) {
    expect(url.split("?")[0]).toBe(`${server.origin}/feeds/a.xml`);
    expect(headers).toMatchObject({ host: server.url.host, "proxy-authorization": `Basic ${btoa("me:pass")}` });
  }
  expect(await run(server.origin, { ...env, NO_PROXY: "127.0.0.1" })).toMatchObject({ exit: 0, stdout: "direct\n" });
  const refusing = await tunneling(createServer(), () => 407);
  const { exit, stderr } = await run(`https://${server.url.host}`, { HTTPS_PROXY: refusing.host });
  expect([exit, refusing.requests[0].url]).toEqual([1, server.url.host]);
  expect(stderr).toContain("407 Proxy Authentication Required, at the proxy in HTTPS_PROXY");
});

test("a silent proxy times out", async () => {
  const host = await listening(createServer().on("connect", (_, socket) => socket.on("error", () => {}).resume()));
  const run = await xmlxBeside(["check", `https://${host}/`], { env: { HTTPS_PROXY: host, XMLX_TIMEOUT: "0.2" } });
  expect(run).toMatchObject({ exit: 1, stderr: expect.stringContaining("timed out") });
});
