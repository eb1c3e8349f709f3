import { S3 } from "@aws-sdk/client-s3";
import { XmlError } from "../../core/errors/located-error.ts";
import { RunError } from "../../core/errors/run-error.ts";
import { changedInput } from "../../node/file-version.ts";
import { systemReason } from "../../node/unreadable.ts";
import { settings, silenceLimit } from "../http/settings.ts";
import { type Address, urlOf } from "./address.ts";

/** Where the AWS command starts too, if it is told of no region. S3 then names the bucket's own. */
const FALLBACK_REGION = "us-east-1";
const QUIET_SDK = "AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED";

async function createClient(): Promise<S3> {
  // Its notice of which Node versions it will support is nothing that a run's user can act on.
  process.env[QUIET_SDK] ??= "true";
  const { config: found } = new S3();
  const limit = silenceLimit();
  return new S3({
    region: await found.region().catch(() => FALLBACK_REGION),
    followRegionRedirects: true,
    // As the AWS command does, since other servers seldom have a host name for each bucket.
    forcePathStyle: (await found.serviceConfiguredEndpoint?.()) !== undefined,
    // Not every server knows the newer checksums. The signature holds a SHA-256 of each body all the same.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    maxAttempts: process.env.AWS_MAX_ATTEMPTS ? undefined : settings.attempts,
    requestHandler: { connectionTimeout: limit, socketTimeout: limit },
  });
}

/** By bucket, since a client remembers the region that it was sent to. */
const clients = new Map<string, Promise<S3>>();

function clientFor({ bucket }: Address): Promise<S3> {
  const client = clients.get(bucket) ?? createClient();
  clients.set(bucket, client);
  return client;
}

export const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

const ACCESS_HINT = "check the credentials, and what they may do in this bucket";

/** In words of our own, since a server's message may repeat a key or a signature. */
function causeOf(error: Error): [reason: string, hint?: string] {
  const status = statusOf(error);
  if (error.name === "NoSuchBucket") return ["there is no such bucket"];
  if (error.name === "NoSuchKey") return ["there is no such object"];
  if (error.name === "TimeoutError" && /time/i.test(error.message))
    return ["the server timed out", "XMLX_TIMEOUT sets the seconds to wait"];
  if (status !== undefined && status >= 300) {
    const name = /^(Unknown|\d|Error$|S3ServiceException)/.test(error.name) ? "" : ` ${error.name}`;
    const isDenied = status === 401 || status === 403;
    return [
      `${isDenied ? "access is denied: " : ""}the server answered ${status}${name}`,
      isDenied ? ACCESS_HINT : undefined,
    ];
  }
  const reason =
    systemReason(error instanceof AggregateError ? error.errors[0] : error) ?? error.message.split("\n")[0];
  return [`the connection failed: ${reason}`, "check AWS_ENDPOINT_URL and the region"];
}

/** An error that says nothing of one object, as it is to be thrown. */
function generalError(error: Error): Error | undefined {
  if (error instanceof RunError || error instanceof XmlError || error.name === "AbortError") return error;
  if (!/^(Credentials|Token)ProviderError$/.test(error.name)) return undefined;
  const hint =
    "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE; a public object has an https:// URL too";
  return new RunError("no-credentials", `found no AWS credentials: ${error.message.split("\n")[0]}`, hint);
}

export function readFailure(error: unknown, address: Address): Error {
  const [file, status] = [urlOf(address), statusOf(error)];
  if (status === 412) return changedInput(file);
  const [reason, hint] = causeOf(error as Error);
  const code = status === 404 ? "file-not-found" : "unreadable-file";
  return generalError(error as Error) ?? new XmlError(code, `cannot read the input: ${reason}`, { file, hint });
}

/** Makes requests on behalf of an input, and words their failure. */
export async function fetching<T>(address: Address, action: (client: S3) => Promise<T>): Promise<T> {
  try {
    return await action(await clientFor(address));
  } catch (error) {
    throw readFailure(error, address);
  }
}

/** Makes requests on behalf of an output, and words their failure. */
export async function storing<T>(address: Address, action: (client: S3) => Promise<T>): Promise<T> {
  try {
    return await action(await clientFor(address));
  } catch (error) {
    const [reason, hint] = causeOf(error as Error);
    throw generalError(error as Error) ?? new RunError("s3-failed", `cannot write ${urlOf(address)}: ${reason}`, hint);
  }
}
