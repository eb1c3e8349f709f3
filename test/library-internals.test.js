// What xmlx takes from libraries beyond their public interface. A failure names what an upgrade has changed.
import { once } from "node:events";
import { createServer } from "node:net";
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { DateTime } from "luxon";
import { Parser, TokenizerMode } from "parse5";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import manifest from "../package.json";

test.each(["parse5", "pg", "luxon", "hyparquet-writer"])("%s is pinned", (name) => {
  expect({ ...manifest.dependencies, ...manifest.optionalDependencies }[name]).toMatch(/^\d+\.\d+\.\d+$/);
});

test("parse5 calls the methods that the reader of pages overrides", () => {
  const hooks = ["onStartTag", "onEndTag", "onComment", "onDoctype", "onCharacter", "onEof"];
  hooks.push("_reconstructActiveFormattingElements", "_findFosterParentingLocation");
  const results = new Map();
  class Watched extends Parser {}
  for (const hook of hooks) {
    Watched.prototype[hook] = function (...args) {
      results.set(hook, Parser.prototype[hook].apply(this, args));
      return results.get(hook);
    };
  }
  new Watched().tokenizer.write("<!doctype html><!--c--><table>stray</table>", true);
  expect([...results.keys()].sort()).toEqual(hooks.sort());
  const location = { parent: { tagName: "body" }, beforeElement: { tagName: "table" } };
  expect(results.get("_findFosterParentingLocation")).toMatchObject(location);
  expect(Watched.getFragmentParser(null, {})).toBeInstanceOf(Watched);
});

test("parse5 shows its open elements, its formatting elements and its place", () => {
  const { tokenizer, openElements, activeFormattingElements } = new Parser({ sourceCodeLocationInfo: true });
  tokenizer.write("<p>\n<b>x</p>", false);
  const { element } = activeFormattingElements.newest;
  expect([element.tagName, openElements.contains(element)]).toEqual(["b", false]);
  expect([openElements.current.tagName, openElements.stackTop]).toEqual(["body", 1]);
  const { offset, line, col } = tokenizer.preprocessor;
  expect([offset, line, col, tokenizer.state]).toEqual([11, 2, 8, TokenizerMode.DATA]);
  tokenizer.write("<script>", false);
  expect(tokenizer.state).toBe(TokenizerMode.SCRIPT_DATA);
});

/** A message of PostgreSQL's protocol, of 32-bit words and then a text. */
function message(type, words, text = "") {
  const bytes = Buffer.alloc(5 + 4 * words.length + text.length, type);
  for (const [i, word] of [bytes.length - 1, ...words].entries()) bytes.writeInt32BE(word, 1 + 4 * i);
  bytes.write(text, 5 + 4 * words.length);
  return bytes;
}

/** A client of a server that answers its first bytes with these. */
async function clientOf(...messages) {
  const answer = (socket) => socket.on("error", () => {}).once("data", () => socket.write(Buffer.concat(messages)));
  const server = createServer(answer).listen(0, "127.0.0.1");
  await once(server, "listening");
  const client = new pg.Client({
    host: "127.0.0.1",
    port: server.address().port,
    user: "u",
    password: "p",
    ssl: false,
  });
  onTestFinished(() => {
    client.connection.stream.destroy();
    server.close();
  });
  return client.on("error", () => {});
}

test("pg keeps the socket and the key that a request to cancel needs", async () => {
  const client = await clientOf(message("R", [0]), message("K", [12, 34]), message("Z", [], "I"));
  await Promise.all([once(client.connection, "readyForQuery"), client.connect()]);
  expect([client.processID, client.secretKey, client.connection.stream.remoteAddress]).toEqual([12, 34, "127.0.0.1"]);
});

test.each([
  ["authenticationCleartextPassword", message("R", [3]), {}],
  ["authenticationMD5Password", message("R", [5, 0]), {}],
  ["authenticationSASL", message("R", [10], "SCRAM-SHA-256\0\0"), { mechanisms: ["SCRAM-SHA-256"] }],
  ["authenticationSASLFinal", message("R", [12], "v=AA=="), {}],
])("pg's connection tells of %s, which channel binding watches", async (event, bytes, fields) => {
  const client = await clientOf(bytes);
  const told = new Promise((resolve) => client.connection.on(event, resolve));
  client.connect().catch(() => {});
  expect(await told).toMatchObject(fields);
});

test("Luxon's parser gives its tokens, and the fields of a text before they are rounded", () => {
  const parser = DateTime.buildFormatParser("yyyy'T'h.u a ZZ", { locale: "en-US" });
  expect(parser.tokens.slice(0, 2)).toMatchObject([
    { literal: false, val: "yyyy" },
    { literal: true, val: "T" },
  ]);
  expect(parser.explainFromTokens("2024T3.123456 PM +05:30")).toMatchObject({
    matches: { u: "123456", a: 1, Z: 330 },
    rawMatches: expect.arrayContaining(["+05:30"]),
    result: { year: 2024, hour: 15 },
  });
  const zoned = DateTime.buildFormatParser("SSS z").explainFromTokens("045 Europe/Rome");
  expect(zoned.matches).toMatchObject({ S: 45, z: "Europe/Rome" });
});

test("hyparquet-writer writes the opening mark at once, and a footer of the row groups that it is given", async () => {
  const writer = new ByteWriter();
  const schema = [
    { name: "root", num_children: 1 },
    { name: "n", type: "BYTE_ARRAY", repetition_type: "REQUIRED" },
  ];
  const file = new ParquetWriter({ writer, schema, statisticsTruncateLength: 4 });
  const written = () => Buffer.from(writer.getBytes()).toString("latin1");
  expect(written()).toBe("PAR1");
  writer.index = 0;
  const sizes = { num_values: 1n, total_compressed_size: 9n, total_uncompressed_size: 9n, data_page_offset: 4n };
  const statistics = { min_value: Buffer.from("least"), max_value: Buffer.from("utmost") };
  const meta_data = {
    type: "BYTE_ARRAY",
    path_in_schema: ["n"],
    encodings: ["PLAIN"],
    codec: "SNAPPY",
    ...sizes,
    statistics,
  };
  file.num_rows += 1n;
  file.row_groups.push({ columns: [{ file_offset: 4n, meta_data }], num_rows: 1n, total_byte_size: 9n });
  await file.finish();
  expect(written()).toMatch(/root.*utmp.*leas[^t].*PAR1$/s);
  // All that was written is the footer, which ends in its length and the mark.
  expect(Buffer.from(writer.getBytes()).readUInt32LE(writer.index - 8)).toBe(writer.index - 8);
});
