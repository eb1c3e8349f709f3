import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";
import { awsEnvironment } from "./s3.js";

export const md5 = (bytes, encoding = "hex") => createHash("md5").update(bytes).digest(encoding);
const element = (name, content) => `<${name}>${content}</${name}>`;
const stored = (content, more) => ({ body: Buffer.from(content), etag: `"${md5(content)}"`, ...more });

export const refusal = (status, code, headers) => ({ status, headers, body: element("Error", element("Code", code)) });

export const listing = (objects, more = "<IsTruncated>false</IsTruncated>") => {
  const entries = objects.map(([key, { body, etag }]) =>
    element("Contents", element("Key", key) + element("Size", body.length) + element("ETag", etag)),
  );
  return { body: element("ListBucketResult", more + entries.join("")) };
};

let buckets = 0;

/**
 * One bucket in memory, on the loopback address, to which this process and its children are pointed for one test.
 * `quirk(request, usual)` may give another answer than `usual()` would, or "drop" to end the connection without one.
 */
export async function mockS3(files = {}, quirk = () => {}) {
  // A process keeps a client for each bucket, so no name is used twice.
  const name = `mock-${buckets++}`;
  const objects = new Map(Object.entries(files).map(([key, content]) => [key, stored(content)]));
  const uploads = new Map();
  const requests = [];

  function read({ key, headers }) {
    if (!objects.has(key)) return refusal(404, "NoSuchKey");
    const { body, etag } = objects.get(key);
    if ((headers["if-match"] ?? etag) !== etag) return refusal(412, "PreconditionFailed");
    if (headers.range === undefined) return { body, headers: { etag } };
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    const range = `bytes ${first}-${last}/${body.length}`;
    return { status: 206, body: body.subarray(first, last + 1), headers: { etag, "content-range": range } };
  }

  function complete({ key, query }) {
    const upload = uploads.get(query.uploadId);
    if (!uploads.delete(query.uploadId)) return refusal(404, "NoSuchUpload");
    const { parts, type } = upload;
    const etag = `"${md5(Buffer.concat(parts.map((part) => md5(part, "buffer"))))}-${parts.length}"`;
    objects.set(key, stored(Buffer.concat(parts), { etag, type }));
    return { body: element("CompleteMultipartUploadResult", element("ETag", etag)) };
  }

  const ACTIONS = {
    head: read,
    get: read,
    complete,
    list: ({ query }) => listing([...objects].filter(([key]) => key.startsWith(query.prefix ?? ""))),
    create({ headers }) {
      uploads.set(`${requests.length}`, { parts: [], type: headers["content-type"] });
      return { body: element("InitiateMultipartUploadResult", element("UploadId", requests.length)) };
    },
    part({ query, body }) {
      uploads.get(query.uploadId).parts[query.partNumber - 1] = body;
      return { headers: { etag: `"${md5(body)}"` } };
    },
    abort: ({ query }) => void uploads.delete(query.uploadId),
    put: ({ key, body }) => void objects.set(key, stored(body)),
    delete: ({ key }) => void objects.delete(key),
  };

  const server = createServer(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const url = new URL(incoming.url, "http://127.0.0.1");
    const query = Object.fromEntries(url.searchParams);
    const isVirtual = headers.host.startsWith(`${name}.`);
    const key = decodeURIComponent(url.pathname).slice(isVirtual ? 1 : name.length + 2);
    const inUpload = { PUT: "part", POST: "complete", DELETE: "abort" }[method];
    const action = query.uploadId ? inUpload : "uploads" in query ? "create" : key ? method.toLowerCase() : "list";
    const request = { action, key, query, headers, isVirtual, body: await buffer(incoming) };
    requests.push(request);
    const usual = () => ACTIONS[action](request) ?? {};
    const answer = quirk(request, usual) || usual();
    if (answer === "drop") return outgoing.destroy();
    const { status = 200, body = "", hasLength = true } = answer;
    outgoing.writeHead(status, { ...(hasLength && { "content-length": Buffer.byteLength(body) }), ...answer.headers });
    outgoing.end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  for (const [variable, value] of Object.entries(awsEnvironment(`http://127.0.0.1:${port}`)))
    vi.stubEnv(variable, value);
  vi.stubEnv("AWS_MAX_ATTEMPTS", "2");
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  return {
    name,
    port,
    url: `s3://${name}`,
    objects,
    uploads,
    requests,
    put: (key, content) => objects.set(key, stored(content)),
    texts: () => Object.fromEntries([...objects].map(([key, { body }]) => [key, String(body)])),
  };
}
