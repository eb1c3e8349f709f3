// How the client's requests reach the server.
import { S3, type S3ClientConfig } from "@aws-sdk/client-s3";
import { forwarded, mayUseProxy, proxyAgents } from "../http/proxy.ts";
import { settings, silenceLimit } from "../http/settings.ts";

type Handler = S3["config"]["requestHandler"];

/** The library's requests for credentials, as to STS, go the same way. Those to the machine's own role do not. */
export function requestHandler(): S3ClientConfig["requestHandler"] {
  const limit = silenceLimit();
  const limits = { connectionTimeout: limit, socketTimeout: limit };
  if (!mayUseProxy()) {
    const agent = { autoSelectFamilyAttemptTimeout: settings.addressPatience };
    return { ...limits, httpAgent: agent, httpsAgent: agent };
  }
  // The class of the handler belongs to a package that only the library depends on.
  const handler = new S3({ requestHandler: { ...limits, ...proxyAgents() } }).config.requestHandler;
  const handle: Handler["handle"] = (request, options) => {
    const { protocol, hostname, port } = request;
    const { path, headers } = forwarded(new URL(`${protocol}//${hostname}:${port ?? ""}`), request.path);
    return handler.handle({ ...request, path, headers: { ...request.headers, ...headers } }, options);
  };
  return { handle };
}
