// What a URL means to libpq, and so to psql: its own parameters, then those of a service, then the environment.

import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { nearest, option, UsageError } from "../../core/base/index.ts";

interface Keyword {
  readonly variable?: string;
  /** The values that xmlx can honour, where that is not all. */
  readonly takes?: readonly string[] | typeof INTEGER;
}

const INTEGER = /^\s*[-+]?\d+\s*$/;
const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

const KEYWORDS = {
  host: { variable: "PGHOST" },
  hostaddr: { variable: "PGHOSTADDR" },
  port: { variable: "PGPORT" },
  dbname: { variable: "PGDATABASE" },
  user: { variable: "PGUSER" },
  password: { variable: "PGPASSWORD" },
  passfile: { variable: "PGPASSFILE" },
  service: { variable: "PGSERVICE" },
  options: { variable: "PGOPTIONS" },
  application_name: { variable: "PGAPPNAME" },
  fallback_application_name: {},
  connect_timeout: { variable: "PGCONNECT_TIMEOUT", takes: INTEGER },
  keepalives: { takes: INTEGER },
  keepalives_idle: { takes: INTEGER },
  target_session_attrs: { variable: "PGTARGETSESSIONATTRS", takes: ["any", "read-write", "primary"] },
  load_balance_hosts: { variable: "PGLOADBALANCEHOSTS", takes: ["disable", "random"] },
  channel_binding: { variable: "PGCHANNELBINDING", takes: ["disable", "prefer", "require"] },
  sslmode: {
    variable: "PGSSLMODE",
    takes: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"],
  },
  sslnegotiation: { variable: "PGSSLNEGOTIATION", takes: ["postgres", "direct"] },
  sslrootcert: { variable: "PGSSLROOTCERT" },
  sslcrl: { variable: "PGSSLCRL" },
  sslcrldir: { variable: "PGSSLCRLDIR" },
  sslcert: { variable: "PGSSLCERT" },
  sslkey: { variable: "PGSSLKEY" },
  sslpassword: {},
  sslcertmode: { variable: "PGSSLCERTMODE", takes: ["disable", "allow"] },
  ssl_min_protocol_version: { variable: "PGSSLMINPROTOCOLVERSION", takes: TLS_VERSIONS },
  ssl_max_protocol_version: { variable: "PGSSLMAXPROTOCOLVERSION", takes: TLS_VERSIONS },
  // To pass over these would be to connect with less protection than was asked for.
  gssencmode: { variable: "PGGSSENCMODE", takes: ["disable", "prefer"] },
  requirepeer: { variable: "PGREQUIREPEER", takes: [] },
  require_auth: { variable: "PGREQUIREAUTH", takes: [] },
  // These are node-postgres's own.
  statement_timeout: { takes: INTEGER },
  lock_timeout: { takes: INTEGER },
  idle_in_transaction_session_timeout: { takes: INTEGER },
  query_timeout: { takes: INTEGER },
} satisfies Record<string, Keyword>;

/** They change neither where rows go nor how they are protected, and Node.js has no way or no need to set them. */
const WITHOUT_EFFECT = [
  "client_encoding",
  "keepalives_interval",
  "keepalives_count",
  "tcp_user_timeout",
  "sslcompression",
  "sslsni",
  "krbsrvname",
  "gsslib",
  "gssdelegation",
  "uselibpqcompat",
];

/** Older ways to give `sslmode`. */
const SSL_MODES = new Map([
  ["ssl=true", "require"],
  ["ssl=1", "require"],
  ["ssl=no-verify", "no-verify"],
  ["ssl=false", "disable"],
  ["ssl=0", "disable"],
  ["requiressl=1", "require"],
  ["requiressl=0", "prefer"],
]);

/** For the names that other clients take. */
function hintFor(name: string): string | undefined {
  if (["schema", "currentSchema", "search_path"].includes(name))
    return `choose a schema with ${option("schema", "NAME")}`;
  return name === "database" ? "did you mean dbname?" : undefined;
}

type Name = keyof typeof KEYWORDS;
export type Parameters = { [name in Name]?: string };

const URL_PARTS = /^[^/]*\/\/(?:([^:/?]*)(?::([^/?]*))?@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/;
/** A password with a bare `/`, `?` or `#` would be read as a port and a database, and show in messages as those. */
const SPLIT_PASSWORD = /^[^/]*\/\/[^/?#:]*:[^/?#]*(?:[/?][^=]*|[^#]*#.*)@/s;

function invalidUrl(): UsageError {
  return new UsageError(
    `${option("out")} is not a valid PostgreSQL URL`,
    "write postgres://USER@HOST:PORT/DATABASE, and percent-encode a password or put it in PGPASSWORD",
  );
}

/** A `%` that starts no escape stands for itself. */
function decoded(text: string): string {
  if (text.includes("%00")) throw invalidUrl();
  try {
    return text.replace(/(?:%[0-9a-f]{2})+/gi, decodeURIComponent);
  } catch {
    throw invalidUrl();
  }
}

function set(parameters: Parameters, name: string, value: string, source: string): void {
  const sslmode = SSL_MODES.get(`${name}=${value}`);
  if (sslmode !== undefined) parameters.sslmode = sslmode;
  else if (Object.hasOwn(KEYWORDS, name)) parameters[name as Name] = value;
  else if (!WITHOUT_EFFECT.includes(name)) {
    const near = nearest(name, Object.keys(KEYWORDS));
    const hint = hintFor(name) ?? (near ? `did you mean ${near}?` : "leave it out");
    // After a password, it may be the rest of one with a bare `&`.
    const what = parameters.password !== undefined && !near && !hintFor(name) ? "" : ` ${JSON.stringify(name)}`;
    throw new UsageError(`${source} has an unknown parameter${what}`, hint);
  }
}

function urlParameters(url: string): Parameters {
  const parts = URL_PARTS.exec(url);
  if (parts === null || SPLIT_PASSWORD.test(url)) throw invalidUrl();
  const [, user, password, authority, dbname, query = ""] = parts;
  const servers = authority.split(",").map((server) => {
    const found = HOST_AND_PORT.exec(server);
    if (found === null) throw invalidUrl();
    return { host: found[1] ?? found[2], port: found[3] ?? "" };
  });
  const [host, port] = [servers.map((server) => server.host).join(), servers.map((server) => server.port).join()];
  const inQuery: Parameters = {};
  for (const pair of query.split("&").filter(Boolean)) {
    const equals = pair.indexOf("=");
    if (equals < 0) throw invalidUrl();
    const [name, value] = [decoded(pair.slice(0, equals)), pair.slice(equals + 1)];
    // A `+` is itself to libpq, but one beside a switch can only be the space that a form encoder wrote.
    const spaced = name === "options" ? value.replace(/(?<=-c)\+|\+(?=-[c-])/g, " ") : value;
    set(inQuery, name, decoded(spaced), `the URL of ${option("out")}`);
  }
  const given = Object.entries({ user, password, host, port, dbname }).filter(([, value]) => value);
  return { ...Object.fromEntries(given.map(([name, value]) => [name, decoded(value)])), ...inQuery };
}

/** One of the user's own files, such as `.pgpass`, which has another name and place on Windows. */
export function userFile(unixName: string, windowsName: string): string {
  return process.platform === "win32"
    ? join(process.env.APPDATA ?? "", "postgresql", windowsName)
    : join(homedir(), unixName);
}

function serviceParameters(service: string): Parameters {
  const { PGSERVICEFILE, PGSYSCONFDIR = "/etc/postgresql-common" } = process.env;
  const files = [
    PGSERVICEFILE ?? userFile(".pg_service.conf", ".pg_service.conf"),
    join(PGSYSCONFDIR, "pg_service.conf"),
  ];
  for (const file of files.filter((each) => each === PGSERVICEFILE || existsSync(each))) {
    const lines = readFileSync(file, "utf8")
      .split("\n")
      .map((line) => line.trim());
    const heading = lines.findIndex((line) => line.startsWith(`[${service}]`));
    if (heading < 0) continue;
    let parameters: Parameters = {};
    for (let at = heading + 1; at < lines.length && !lines[at].startsWith("["); at++) {
      if (lines[at] === "" || lines[at].startsWith("#")) continue;
      const [, name, value] = /^(\w+)=(.*)/s.exec(lines[at]) ?? [];
      const place = `line ${at + 1} of ${file}`;
      if (name === undefined) throw new UsageError(`${place} is not NAME=VALUE`);
      const line: Parameters = {};
      set(line, name, value, place);
      // Here the first value counts.
      parameters = { ...line, ...parameters };
    }
    return parameters;
  }
  throw new UsageError(`there is no PostgreSQL service ${JSON.stringify(service)}`, `define it in ${files[0]}`);
}

function check(name: string, value: string, takes: Keyword["takes"]): void {
  if (takes === undefined || (takes instanceof RegExp ? takes.test(value) : takes.includes(value))) return;
  const choices = takes instanceof RegExp ? "a whole number" : takes.join(", ");
  const message = `cannot connect to PostgreSQL with ${name}=${value}`;
  throw new UsageError(message, choices === "" ? `xmlx does not support ${name}` : `${name} takes ${choices}`);
}

/** A parameter that is empty hides the same one further down the order, and is then left out. */
export function parametersOf(url: string): Parameters {
  const own = urlParameters(url);
  const service = own.service ?? process.env.PGSERVICE;
  const given = { ...(service ? serviceParameters(service) : {}), ...own };
  const parameters: Parameters = {};
  for (const [name, { variable, takes }] of Object.entries(KEYWORDS) as [Name, Keyword][]) {
    const value = given[name] ?? (variable && process.env[variable]);
    if (!value) continue;
    check(name, value, takes);
    parameters[name] = value;
  }
  return parameters;
}
