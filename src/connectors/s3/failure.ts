// The words for a request that failed.
import { RunError, XmlError } from "../../core/base/index.ts";
import { changedInput, systemReason } from "../../node/index.ts";
import { type Address, urlOf } from "./address.ts";

/** The server answered, but not with what was asked for. */
export class BadAnswer extends Error {}

export const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

const ACCESS_HINT = "check the credentials, and what they may do in this bucket";

/** In words of our own, since a server's message may repeat a key or a signature. */
function causeOf(error: Error): [reason: string, hint?: string] {
  const status = statusOf(error);
  if (error instanceof BadAnswer) return [error.message];
  if (error.name === "InvalidObjectState")
    return ["the object is archived", "restore it first, as with aws s3api restore-object"];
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
  if (status !== undefined && !("code" in error)) return ["the server's answer is damaged, or is not that of S3"];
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

export function writeFailure(error: unknown, address: Address): Error {
  const [reason, hint] = causeOf(error as Error);
  const message = `cannot write ${urlOf(address)}: ${reason}`;
  return generalError(error as Error) ?? new RunError("s3-failed", message, hint);
}
