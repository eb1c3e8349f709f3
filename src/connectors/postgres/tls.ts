// libpq's `sslmode`, and the files that go with it.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate, type SecureVersion } from "node:tls";
import { UsageError } from "../../core/base/index.ts";
import { type Parameters, userFile } from "./parameters.ts";

const tlsFile = (name: string): string => userFile(join(".postgresql", name), name);
const readIfThere = (path: string): Buffer | undefined => (existsSync(path) ? readFileSync(path) : undefined);

function modeOf({ sslmode, sslrootcert, sslnegotiation }: Parameters): string {
  const mode =
    sslmode ?? (sslrootcert === "system" ? "verify-full" : sslnegotiation === "direct" ? "require" : "prefer");
  if (sslrootcert === "system" && mode !== "verify-full") {
    throw new UsageError(`sslrootcert=system cannot go with sslmode=${mode}`, "use sslmode=verify-full");
  }
  if (sslnegotiation === "direct" && ["disable", "allow", "prefer"].includes(mode)) {
    throw new UsageError(`sslnegotiation=direct cannot go with sslmode=${mode}`, "use sslmode=require or verify-full");
  }
  return mode;
}

/** Whether to use TLS, for each attempt on one server over TCP. */
export function tlsAttempts(parameters: Parameters): boolean[] {
  const mode = modeOf(parameters);
  if (mode === "allow") return [false, true];
  return mode === "prefer" ? [true, false] : [mode !== "disable"];
}

function revocations({ sslcrl, sslcrldir }: Parameters): Buffer[] {
  const hashed = sslcrldir ? readdirSync(sslcrldir).filter((name) => /\.r\d+$/.test(name)) : [];
  const files = [
    sslcrl ?? (sslcrldir ? "" : tlsFile("root.crl")),
    ...hashed.map((name) => join(sslcrldir ?? "", name)),
  ];
  return files.flatMap((file) => readIfThere(file) ?? []);
}

/** Unlike Node.js, libpq takes an address as the common name of a certificate that lists no addresses. */
function checkName(host: string, certificate: PeerCertificate): Error | undefined {
  const isCommonName = certificate.subject?.CN === host && !/IP Address:|DNS:/.test(certificate.subjectaltname ?? "");
  return isCommonName ? undefined : checkServerIdentity(host, certificate);
}

function clientCertificate({ sslcert, sslkey, sslpassword, sslcertmode }: Parameters): ConnectionOptions {
  const cert = sslcertmode === "disable" ? undefined : readIfThere(sslcert ?? tlsFile("postgresql.crt"));
  return cert ? { cert, key: readFileSync(sslkey ?? tlsFile("postgresql.key")), passphrase: sslpassword } : {};
}

export function tlsOptions(parameters: Parameters, host: string): ConnectionOptions {
  const { sslrootcert } = parameters;
  const mode = modeOf(parameters);
  const verifies = mode.startsWith("verify");
  const hasNoRoots = sslrootcert === "system" || mode === "no-verify";
  const ca = hasNoRoots ? undefined : readIfThere(sslrootcert ?? tlsFile("root.crt"));
  if (verifies && ca === undefined && sslrootcert !== undefined && !hasNoRoots) {
    throw new Error(`the root certificate file ${sslrootcert} does not exist`);
  }
  // Anyone can get a certificate from a public authority, so there the name counts even for verify-ca.
  const checksName = mode === "verify-full" || (verifies && ca === undefined);
  return {
    ...clientCertificate(parameters),
    ...(ca && { ca, crl: revocations(parameters) }),
    rejectUnauthorized: verifies || ca !== undefined,
    checkServerIdentity: (_, certificate) => (checksName ? checkName(host, certificate) : undefined),
    minVersion: parameters.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: parameters.ssl_max_protocol_version as SecureVersion | undefined,
  };
}
