// convert.js FILE: fast-xml-parser reads the products, and prints each as a line of JSON.
import { readFileSync } from "node:fs";
import { XMLParser } from "fast-xml-parser";
import { printJson } from "./lines.js";
import { FAST_XML_OPTIONS, fastXmlRecords } from "./trees.js";

const file = process.argv[2];
const parser = new XMLParser({ ...FAST_XML_OPTIONS, isArray: (name) => name === "tag" });
const document = parser.parse(readFileSync(file, "utf8"));
for (const product of fastXmlRecords(document, "product")) printJson(product);
