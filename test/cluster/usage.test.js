import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { addressOf, causeOf } from "../../src/cluster/redis.ts";
import { setWording } from "../../src/core/base/errors/option-names.ts";
import { xmlx } from "../support/cli.js";

setWording("command");

const FILES = { "in.xml": "<a><r/></a>", "map.json": { rows: "r", columns: { v: "." } } };
const QUEUE = ["--queue", "unix:///no/such/socket"];

test.each([
  [["ingest", "map.json", "in.xml", ...QUEUE], /--out DIR\//],
  [["ingest", "map.json", "in.xml", "--out", "rows.csv", ...QUEUE], /--out DIR\//],
  [["ingest", "map.json", "in.xml", "--out", "out/", "--limit", "1", ...QUEUE], /--limit cannot go with --queue/],
  [["ingest", "map.json", "--out", "out/", ...QUEUE], /workers cannot read standard input/],
  [["worker", "--dir", "in.xml", ...QUEUE], /not a folder/],
  [["worker"], /--queue/],
])("%j is bad usage", (args, words) => {
  const { exit, stderr, folder } = xmlx(args, { files: FILES });
  expect(stderr).toMatch(words);
  expect([exit, readdirSync(folder).sort()]).toEqual([2, Object.keys(FILES)]);
});

test.each([
  ["redis://db", "redis://db", { host: "db", port: 6379, db: 0 }],
  [
    "redis://me:p%40ss@[::1]:7/3",
    "redis://[::1]:7/3",
    { host: "::1", port: 7, db: 3, username: "me", password: "p@ss" },
  ],
  ["rediss://:p@ss@db", "rediss://db", { password: "p@ss", tls: { servername: "db" } }],
  ["unix:///run/a%20b.sock", "unix:///run/a%20b.sock", { path: "/run/a b.sock" }],
])("%s is understood", (url, label, options) => {
  expect(addressOf(url)).toMatchObject({ label, options });
});

test.each([
  "db:6379",
  "",
  "http://:secret@db",
  "redis://:secret/x@db",
  "redis://me:12#secret@db",
  "redis://me:12/secret@db",
  "redis://:secret%@db",
  "redis://db?password=secret",
])("%j is refused without being repeated", (url) =>
  expect(() => addressOf(url)).toThrow(/^--queue is not the URL of a Redis server$/),
);

test("a server's answer is shown without the password", () => {
  const address = addressOf("redis://:secret@db");
  expect(causeOf(new Error("ERR unknown command 'HELLO', with args beginning with: 'sec"), address)).toBe(
    "ERR unknown command 'HELLO'",
  );
  expect(causeOf(new Error("ERR secret is wrong"), address)).toBe("ERR *** is wrong");
});
