import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { describeNonXml } from "../../../src/core/xml/not-xml.ts";

test.each([
  ["", "is empty"],
  ["\ufeff \r\n", "is blank"],
  ['{\n  "error": "denied"}', 'JSON that starts with "{ \\"error'],
  ["[1, 2]", "JSON"],
  ["<!DOCTYPE html>\n<html><head><title>403\n Forbidden</title>", 'an HTML page titled "403 Forbidden"'],
  ["<!-- x --><HTML><body>", "an HTML page,"],
  ["%PDF-1.7", "PDF"],
  ['id,name\n1,"a, b"\n', "CSV"],
  ["[error] Not found", 'plain text that starts with "[error] Not found"'],
  ["\x89PNG\r\n\x1a\n\0\0", "binary data"],
  [gzipSync("<a/>"), "gzip data"],
  ["version https://git-lfs.github.com/spec/v1\noid sha256:0", "Git LFS"],
])("recognises %j", (head, words) => {
  expect(describeNonXml(Buffer.from(head)).reason).toContain(words);
});

test.each([
  "<a><b></a>",
  "<header><title>x</title>",
  '<html xmlns="http://www.w3.org/1999/xhtml"><p>',
  "Warning: slow\n<feed/>",
  Buffer.from("\ufeff<a/>", "utf16le"),
])("leaves %j to the parser's own error", (head) => {
  expect(describeNonXml(Buffer.from(head))).toBeUndefined();
});
