import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { expandFiles } from "../../src/connectors/files/listing.ts";
import { folderWith, named, readAll, zipOf } from "../support/sources.js";

const XML = `<bill>${"<line>9.50</line>".repeat(150)}</bill>`;

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const length = body.length < 128 ? [body.length] : [0x82, body.length >> 8, body.length & 255];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}
const ber = (tag, ...parts) => Buffer.concat([Buffer.from([tag, 0x80]), ...parts, Buffer.alloc(2)]);
const type = (number) => der(6, Buffer.from("2a864886f70d0107", "hex"), [number]);

/** A certificate and a signer hold strings of bytes too, which are no content. */
function cms(wrap, content, kind = 2) {
  const others = [wrap(0xa0, der(0x30, der(4, "<certificate/>"))), wrap(0x31, wrap(0x30, der(4, "<signer/>")))];
  const inside = wrap(0x30, type(1), ...(content ? [wrap(0xa0, content)] : []));
  return wrap(0x30, type(kind), wrap(0xa0, wrap(0x30, der(2, [1]), der(0x31), inside, ...others)));
}

const signed = (content) => cms(der, der(4, content));
const pieces = XML.match(/.{1,1000}/g).map((piece) => der(4, piece));
const lines = (bytes) => bytes.toString("base64").replace(/.{1,64}/g, "$&\r\n");
const FORMS = {
  DER: signed(XML),
  BER: cms(ber, ber(0x24, ...pieces)),
  "pieces of a stated length": cms(der, der(0x24, ...pieces)),
  base64: Buffer.from(signed(XML).toString("base64")),
  "base64 in lines, after a byte order mark": Buffer.from(`\ufeff\r\n${lines(cms(ber, ber(0x24, ...pieces)))}`),
  PEM: Buffer.from(`-----BEGIN PKCS7-----\n${lines(signed(XML))}-----END PKCS7-----\n`),
  "two signatures": signed(signed(XML)),
  "signed gzip": signed(gzipSync(XML)),
};

test.each(Object.keys(FORMS))("gives the XML in %s, however it is cut into pieces", async (form) => {
  for (const size of [1, 7, 100_000]) expect(await readAll([named(FORMS[form], size)])).toEqual([["in", XML]]);
});

test.each(["DER", "BER", "base64"])("%s fails when cut, also in the signature, or when more follows", async (form) => {
  const bytes = FORMS[form];
  for (let length = bytes.length - 4; length > 40; length -= 31)
    await expect(readAll([bytes.subarray(0, length)])).rejects.toMatchObject({ code: "truncated-archive" });
  await expect(readAll([Buffer.concat([bytes, bytes])])).rejects.toMatchObject({ code: "corrupt-archive" });
});

test("says what a message without readable content is", async () => {
  await expect(readAll([cms(der)])).rejects.toThrow("a signature without the document");
  await expect(readAll([cms(der, undefined, 3)])).rejects.toThrow("encrypted CMS message");
});

test("folders and archives give signed XML, and pass over other signatures", async () => {
  const files = {
    "a.XML.P7M": signed("<a/>"),
    "a.xml.p7s": cms(der),
    "b.xml.p7m.p7m": signed(signed("<b/>")),
    "c.pdf.p7m": signed("%PDF-"),
    "d.zip.p7m": signed(zipOf([["d.xml", "<d/>"]])),
    "smime.p7m": cms(der, undefined, 3),
  };
  const archive = join(folderWith({ "all.zip": zipOf(Object.entries(files)) }), "all.zip");
  for (const path of [folderWith(files), archive])
    expect((await readAll(await expandFiles([path]))).map(([, xml]) => xml)).toEqual(["<a/>", "<b/>", "<d/>"]);
});
