import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

test("check is silent about good files, and gives each bad file's first error", () => {
  const files = {
    "a.xml": '<!DOCTYPE a SYSTEM "absent.dtd"><a k="&e;">&e;</a>',
    "b.xml": ' <?xml version="1.0"?><a/>',
    "c.xml": "<a>&e;</b>",
    "d.xml": "<!doctype html><html><title>Sign in</title>",
  };
  expect(xmlx(["check", "a.xml"], { files })).toMatchObject({ exit: 0, stdout: "", stderr: "" });
  const { exit, stderr } = xmlx(["check", "absent.xml", "."], { files });
  expect(exit).toBe(1);
  expect(stderr.match(/^\S+:\d+:\d+/gm)).toEqual(["absent.xml:1:1", "./b.xml:1:2", "./c.xml:1:4", "./d.xml:1:1"]);
  expect(stderr).toContain('an HTML page titled "Sign in"');
});

test("a comment need not fit in memory, and ever new names are forgotten without harm", () => {
  const names = Array.from({ length: 250_000 }, (_, n) => `<n${n}/>`).join("");
  const input = `<a xmlns="u"><b><!--${"曲\r\nx😀".repeat(400_000)}-->${names}</b>\n</c>`;
  expect(xmlx(["check", "--max-record", "1KB"], { input }).stderr).toContain(":400002:1: found </c> while <a> is open");
});

test("bad usage exits 2, and help and the version exit 0", () => {
  expect([["chek"], ["check", "--max-depth", "x"], ["chunk"], []].map((args) => xmlx(args).exit)).toEqual([2, 2, 2, 2]);
  expect(xmlx(["chunk", "--help"])).toMatchObject({ exit: 0, stdout: expect.stringContaining("Examples:") });
  expect(xmlx(["--version"]).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});
