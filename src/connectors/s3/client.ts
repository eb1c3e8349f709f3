// A client for each bucket, which learns from the server's refusals how that bucket is reached.
import { S3 } from "@aws-sdk/client-s3";
import { UsageError } from "../../core/base/index.ts";
import { settings } from "../http/settings.ts";
import type { Address } from "./address.ts";
import { readFailure, statusOf, writeFailure } from "./failure.ts";
import { requestHandler } from "./handler.ts";

/** Where the AWS command starts too, if it is told of no region. S3 then names the bucket's own. */
const FALLBACK_REGION = "us-east-1";
const QUIET_SDK = "AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED";
/** How stores refuse a bucket in the path: SecondLevelDomainForbidden, PathStyleDomainForbidden and the like. */
const WANTS_VIRTUAL_HOST = /SecondLevelDomain|PathStyle|virtual.?host/i;
/** One for the region, and one for the style. */
const MOST_CORRECTIONS = 2;

interface Route {
  readonly region: string;
  /** Whether the bucket goes in the path, and not in the host's name. */
  readonly forcePathStyle: boolean;
}

interface Connection {
  readonly route: Route;
  readonly client: S3;
  /** How the server refuses a listing, if it does. */
  refusal?: Promise<unknown>;
}

async function firstRoute(): Promise<Route> {
  // Its notice of which Node versions it will support is nothing that a run's user can act on.
  process.env[QUIET_SDK] ??= "true";
  const style = process.env.XMLX_S3_STYLE;
  if (style && style !== "path" && style !== "virtual")
    throw new UsageError(`XMLX_S3_STYLE is ${style}, expected path or virtual`);
  const { config: found } = new S3();
  return {
    region: await found.region().catch(() => FALLBACK_REGION),
    // As the AWS command does, since other servers seldom have a host name for each bucket.
    forcePathStyle: style ? style === "path" : (await found.serviceConfiguredEndpoint?.()) !== undefined,
  };
}

async function connect(route: Route): Promise<Connection> {
  const client = new S3({
    ...route,
    // Not every server knows the newer checksums, so they are sent only if the user asks for them.
    requestChecksumCalculation: /^when_supported$/i.test(process.env.AWS_REQUEST_CHECKSUM_CALCULATION ?? "")
      ? "WHEN_SUPPORTED"
      : "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    maxAttempts: process.env.AWS_MAX_ATTEMPTS ? undefined : settings.attempts,
    requestHandler: requestHandler(),
  });
  return { route, client };
}

/** The route that a refusal points to, if that is another. */
function routeIn(error: unknown, route: Route): Route | undefined {
  if (!(error instanceof Error)) return undefined;
  const status = statusOf(error) ?? 0;
  const region = (error as { $response?: { headers?: Record<string, string> } }).$response?.headers?.[
    "x-amz-bucket-region"
  ];
  // A region that an account must opt in to answers 400 where others redirect.
  if ([301, 307, 400].includes(status) && region && region !== route.region) return { ...route, region };
  const mayMove = route.forcePathStyle && !process.env.XMLX_S3_STYLE && status >= 400;
  const isTold = WANTS_VIRTUAL_HOST.test(`${error.name} ${error.message}`);
  return mayMove && isTold ? { ...route, forcePathStyle: false } : undefined;
}

async function betterRoute(error: unknown, connection: Connection, Bucket: string): Promise<Route | undefined> {
  const { route, client } = connection;
  const told = routeIn(error, route);
  const isUnexplained = [301, 400, 403].includes(statusOf(error) ?? 0) && /^(Unknown|\d)/.test((error as Error).name);
  if (told !== undefined || !isUnexplained) return told;
  // The answer to HEAD has no body to give a reason in. That to a listing has.
  connection.refusal ??= client.listObjectsV2({ Bucket, MaxKeys: 1 }).catch((refusal) => refusal);
  return routeIn(await connection.refusal, route);
}

const connections = new Map<string, Promise<Connection>>();

/** Runs `action` again if it was sent the wrong way, which its first request shows. */
async function withClient<T>({ bucket }: Address, action: (client: S3) => Promise<T>): Promise<T> {
  for (let corrections = 0; ; corrections++) {
    const current = connections.get(bucket) ?? firstRoute().then(connect);
    connections.set(bucket, current);
    const connection = await current;
    try {
      return await action(connection.client);
    } catch (error) {
      const route = corrections < MOST_CORRECTIONS ? await betterRoute(error, connection, bucket) : undefined;
      if (route === undefined) throw error;
      if (connections.get(bucket) === current) connections.set(bucket, connect(route));
    }
  }
}

/** Makes requests on behalf of an input, and words their failure. */
export const fetching = <T>(address: Address, action: (client: S3) => Promise<T>): Promise<T> =>
  withClient(address, action).catch((error) => Promise.reject(readFailure(error, address)));

/** Makes requests on behalf of an output, and words their failure. */
export const storing = <T>(address: Address, action: (client: S3) => Promise<T>): Promise<T> =>
  withClient(address, action).catch((error) => Promise.reject(writeFailure(error, address)));
