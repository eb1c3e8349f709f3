// What a request says of an object's bytes: their type, their checksum, and the coding in which they are wanted.
import { createHash, getFips } from "node:crypto";
import { extname } from "node:path/posix";
import type { GetObjectCommand, HeadObjectCommand, S3 } from "@aws-sdk/client-s3";

const CONTENT_TYPES: Record<string, string | undefined> = {
  ".arrow": "application/vnd.apache.arrow.file",
  ".csv": "text/csv; charset=utf-8",
  ".gz": "application/gzip",
  ".json": "application/json",
  ".jsonl": "application/x-ndjson",
  ".ndjson": "application/x-ndjson",
  ".parquet": "application/vnd.apache.parquet",
  ".tsv": "text/tab-separated-values; charset=utf-8",
  ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  ".xml": "application/xml",
};

export const contentTypeOf = (key: string): string =>
  CONTENT_TYPES[extname(key).toLowerCase()] ?? "application/octet-stream";

/** Whether the SDK adds a CRC32 to each body. */
export const sendsCrc = async (client: S3): Promise<boolean> =>
  (await client.config.requestChecksumCalculation()) === "WHEN_SUPPORTED";

/** A bucket with Object Lock takes no body without a checksum. MD5 is the one that every server knows. */
export async function checksumOf(client: S3, body: Uint8Array): Promise<{ ContentMD5?: string }> {
  return getFips() || (await sendsCrc(client)) ? {} : { ContentMD5: createHash("md5").update(body).digest("base64") };
}

/**
 * R2 and Google unpack an object that has `Content-Encoding: gzip`, and ignore its ranges, unless gzip is accepted.
 * It is not accepted at first, since a gateway may then pack what is stored plain.
 */
export function acceptGzip<Command extends GetObjectCommand | HeadObjectCommand>(command: Command): Command {
  (command as GetObjectCommand).middlewareStack.add(
    (next) => (args) => {
      (args.request as { headers: Record<string, string> }).headers["accept-encoding"] = "gzip";
      return next(args);
    },
    // After the signing, since Google alters this header before it checks the signature.
    { step: "deserialize" },
  );
  return command;
}
