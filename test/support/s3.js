import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { S3 } from "@aws-sdk/client-s3";
import { freePort } from "./loopback.js";

const credentials = { accessKeyId: "xmlx-test", secretAccessKey: "xmlx-test-secret" };

/** All that a client needs, and nothing that could lead it to another address or to the user's own account. */
export function awsEnvironment(endpoint) {
  const inherited = Object.keys(process.env).filter((name) => /^(AWS_|XMLX_S3_)|_PROXY$/i.test(name));
  const nowhere = join(tmpdir(), "xmlx-no-such-aws-file");
  return {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: nowhere,
    AWS_SHARED_CREDENTIALS_FILE: nowhere,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
  };
}

/** Starts MinIO on the loopback address, and points this process and its children at it. */
export async function startS3() {
  const folder = mkdtempSync(join(tmpdir(), "xmlx-s3-"));
  const address = `127.0.0.1:${await freePort()}`;
  const endpoint = `http://${address}`;
  const args = ["server", "--quiet", "--address", address, "--certs-dir", join(folder, "certs"), join(folder, "data")];
  const server = spawn("minio", args, {
    stdio: "ignore",
    env: {
      PATH: process.env.PATH,
      HOME: folder,
      MINIO_ROOT_USER: credentials.accessKeyId,
      MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
      MINIO_UPDATE: "off",
      MINIO_BROWSER: "off",
      MINIO_CALLHOME_ENABLE: "off",
    },
  });
  await once(server, "spawn");
  for (const [name, value] of Object.entries(awsEnvironment(endpoint))) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
  const client = new S3({ endpoint, credentials, region: "us-east-1", forcePathStyle: true });
  while (!(await client.listBuckets({}).catch(() => false))) {
    if (server.exitCode !== null) throw new Error(`minio ended with code ${server.exitCode}`);
    await sleep(100);
  }
  let buckets = 0;
  return {
    endpoint,
    /** A new bucket that holds `files`. */
    async bucket(files = {}, { isLocked } = {}) {
      const Bucket = `bucket-${buckets++}`;
      await client.createBucket({ Bucket, ObjectLockEnabledForBucket: isLocked });
      const lock = { ObjectLockEnabled: "Enabled", Rule: { DefaultRetention: { Mode: "GOVERNANCE", Days: 1 } } };
      if (isLocked) await client.putObjectLockConfiguration({ Bucket, ObjectLockConfiguration: lock });
      const put = (Key, Body) => client.putObject({ Bucket, Key, Body: Buffer.from(Body) });
      const entries = Object.entries(files);
      while (entries.length > 0) await Promise.all(entries.splice(0, 20).map((entry) => put(...entry)));
      return {
        name: Bucket,
        url: `s3://${Bucket}`,
        put,
        head: (Key) => client.headObject({ Bucket, Key }),
        get: async (Key) => Buffer.from(await (await client.getObject({ Bucket, Key })).Body.transformToByteArray()),
        keys: async (Prefix) => ((await client.listObjectsV2({ Bucket, Prefix })).Contents ?? []).map(({ Key }) => Key),
        /** MinIO lists them only by their whole key. */
        openUploads: async (Prefix) => ((await client.listMultipartUploads({ Bucket, Prefix })).Uploads ?? []).length,
      };
    },
    async stop() {
      client.destroy();
      if (server.kill("SIGKILL")) await once(server, "exit");
      rmSync(folder, { recursive: true });
    },
  };
}
