import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { expandFiles } from "../../src/connectors/files/listing.ts";
import { openSources } from "../../src/connectors/input/open.ts";
import { folderWith, named, readAll } from "../support/sources.js";
import { TEXTS } from "./packed-texts.js";

const PROGRAM = ["7zz", "7z"].find((name) => spawnSync(name).status === 0);
const FILES = { "a.xml": "<a/>", "d/b c.xml": TEXTS.periodic, "d/notes.txt": "text", "é.xml": TEXTS.medium };
const XML = Object.entries(FILES).filter(([name]) => name.endsWith(".xml"));

/** The path of an archive of FILES and a link. Its name would be a pattern to 7-Zip. */
function packed(...switches) {
  const [folder, path] = [folderWith(FILES), join(folderWith(), "in?.7z")];
  symlinkSync("a.xml", join(folder, "link.xml"));
  execFileSync(PROGRAM, ["a", "-snl", ...switches, path, "."], { cwd: folder });
  return path;
}

const under = (archive) => XML.map(([name, text]) => [`${archive}/${name}`, text]);

test.each([["-ms=on"], ["-ms=off"], ["-m0=PPMd"]])("gives each XML member of an archive made with %s", async (flag) => {
  const path = packed(flag);
  expect(await readAll([path])).toEqual(under(path));
  expect(await readAll([named(readFileSync(path), 100)])).toEqual(under("in"));
});

test("reads an archive in volumes from its first", async () => {
  const first = `${packed("-v1k")}.001`;
  expect(await readAll([first])).toEqual(under(first));
});

test("ARCHIVE/MEMBER names members", async () => {
  const folder = folderWith({ "a.7z": readFileSync(packed()) });
  expect(await readAll(await expandFiles([`${folder}/a.7z/d/*.xml`]))).toEqual([under(`${folder}/a.7z`)[1]]);
});

test("fails when cut, damaged or followed by more", async () => {
  const bytes = readFileSync(packed());
  for (let at = 8; at < bytes.length; at += 149) {
    for (const bad of [bytes.subarray(0, at), bytes.map((byte, index) => (index === at ? ~byte : byte))]) {
      await expect(readAll([bad])).rejects.toMatchObject({
        name: "XmlError",
        code: expect.stringMatching(/-archive$/),
      });
    }
  }
  await expect(readAll([Buffer.concat([bytes, bytes])])).rejects.toThrow("other bytes after the end");
});

test.each([[["-psecret"]], [["-psecret", "-mhe"]]])("asks for no password with %j", async (switches) => {
  await expect(readAll([packed(...switches)])).rejects.toMatchObject({ code: "encrypted-archive" });
});

test("ends the program when the reader stops early", async () => {
  for await (const _ of openSources([packed()])) break;
  await vi.waitFor(() => expect(process.getActiveResourcesInfo()).not.toContain("ProcessWrap"), 10_000);
});

test("says what to install where the program is missing", async () => {
  const path = packed();
  vi.stubEnv("PATH", folderWith());
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(readAll([path])).rejects.toMatchObject({ file: path, hint: expect.stringContaining("install 7-Zip") });
});

test("reads Deflate64 as 7-Zip writes it", async () => {
  const path = packed("-tzip", "-mm=Deflate64");
  expect(await readAll([path])).toEqual(under(path));
});
