// parse.js PARSER FILE: parses a document, walks the whole tree, and prints what the walk found.
import { readFileSync } from "node:fs";
import { importXmlx } from "./library.js";
import { TXML_OPTIONS } from "./trees.js";

const [parser, file] = process.argv.slice(2);
let elements = 0;
let characters = 0;

function visit(attributes) {
  elements++;
  for (const name in attributes) characters += attributes[name].length;
}

const PARSERS = {
  async xmlx() {
    const { parse } = await importXmlx();
    const walk = (node) => {
      visit(node.attrs);
      characters += node.data.length;
      for (const child of node.nodes) walk(child);
    };
    return (xml) => walk(parse(xml));
  },

  async txml() {
    const { parse } = await import("txml");
    const options = { ...TXML_OPTIONS, skipXmlDeclaration: true };
    const walk = (nodes) => {
      for (const node of nodes) {
        if (typeof node === "string") characters += node.length;
        else {
          visit(node.attributes);
          walk(node.children);
        }
      }
    };
    return (xml) => walk(parse(xml, options));
  },
};

(await PARSERS[parser]())(readFileSync(file, "utf8"));
console.log(JSON.stringify({ elements, characters }));
