import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { tuning } from "../../dist/core/base/source/tuning.js";
// Workers load the built files, and a Node has to be of one class on both sides.
import { records } from "../../dist/index.js";
import { folderWith } from "./cli.js";

Object.assign(tuning, { threadsFrom: 0, unitSize: 200, readSize: 300 });

export const COUNT = 500;
export const numbers = Array.from({ length: COUNT }, (_, n) => n);
export const XML = `<r xmlns="urn:r">\n${numbers.map((n) => `<i n="${n}">é<b/>${n}</i>\n`).join("")}</r>`;
export const numbersOf = (nodes) => nodes.map((node) => Number(node.attrs.n));

export function withTransform(source, xml = XML, options = {}) {
  const transform = pathToFileURL(join(folderWith({ "t.mjs": source }), "t.mjs"));
  return records(Buffer.from(xml), "i", { transform, ...options });
}
