import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer as createPlainServer } from "node:http";
import { createServer } from "node:https";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, xmlxBeside } from "../../support/cli.js";
import { listening, tunneling } from "../../support/http.js";
import { awsEnvironment } from "../../support/s3.js";

test("HTTPS checks the certificate, through a proxy too, and follows no redirect to HTTP", async () => {
  const folder = folderWith();
  const newKey = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "key.pem"];
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", ["req", "-x509", ...newKey, ...subject, "-out", "cert.pem"], { cwd: folder, stdio: "pipe" });
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => readFileSync(join(folder, name)));
  const server = createServer({ key, cert }, ({ url, headers }, response) => {
    if (url === "/down") response.writeHead(302, { location: `http://${headers.host}/` }).end();
    else response.writeHead(200, { etag: '"1"', "content-length": 15 }).end("<r><i/><i/></r>");
  });
  const host = await listening(server);
  const count = (path, env) => xmlxBeside(["query", "count(//i)", `https://${host}${path}`], { env });
  const trusting = { NODE_EXTRA_CA_CERTS: join(folder, "cert.pem") };

  expect(await count("/", trusting)).toMatchObject({ exit: 0, stdout: "2\n" });
  expect(await count("/")).toMatchObject({ exit: 1, stderr: expect.stringContaining("certificate is not trusted") });
  expect(await count("/down", trusting)).toMatchObject({ exit: 1, stderr: expect.stringContaining("https to http") });

  for (const [scheme, proxyServer] of [
    ["http", createPlainServer()],
    ["https", createServer({ key, cert })],
  ]) {
    const proxy = await tunneling(proxyServer);
    const env = { HTTPS_PROXY: `${scheme}://me:pass@${proxy.host}` };
    expect(await count("/", { ...env, ...trusting })).toMatchObject({ exit: 0, stdout: "2\n" });
    expect(proxy.requests).toMatchObject([
      { url: host, headers: { "proxy-authorization": `Basic ${btoa("me:pass")}` } },
    ]);
    expect(await count("/", env)).toMatchObject({ exit: 1, stderr: expect.stringContaining("is not trusted") });
    const before = proxy.requests.length;
    const toS3 = { ...awsEnvironment(`https://${host}`), ...env, ...trusting };
    expect(await xmlxBeside(["query", "count(//i)", "s3://feeds/a.xml"], { env: toS3 })).toMatchObject({
      stdout: "2\n",
    });
    expect(proxy.requests.length).toBeGreaterThan(before);
  }
});
