// Grouped sums, worked out with another parser and whole numbers.
import { XMLParser } from "fast-xml-parser";

function* elementsNamed(name, node) {
  for (const [key, value] of Object.entries(node)) {
    for (const child of [value].flat().filter((each) => typeof each === "object")) {
      if (key === name) yield child;
      yield* elementsNamed(name, child);
    }
  }
}

/** `group` and `value` name an attribute or a child of the records. A record with no value is left out. */
export function groupedSums(xml, record, group, value) {
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    parseTagValue: false,
    htmlEntities: true,
  });
  const textOf = (node) => node?.["#text"] ?? node;
  const pairs = [...elementsNamed(record, parser.parse(xml))]
    .map((element) => [textOf(element[group]), textOf(element[value])?.split(".")])
    .filter(([, number]) => number !== undefined);
  const places = Math.max(...pairs.map(([, [, fraction = ""]]) => fraction.length));
  const sums = new Map();
  for (const [key, [whole, fraction = ""]] of pairs)
    sums.set(key, (sums.get(key) ?? 0n) + BigInt(whole + fraction.padEnd(places, "0")));
  const spelled = (sum) => {
    const digits = String(sum < 0n ? -sum : sum).padStart(places + 1, "0");
    return `${sum < 0n ? "-" : ""}${digits.slice(0, -places)}.${digits.slice(-places)}`;
  };
  return Object.fromEntries([...sums].map(([key, sum]) => [key, spelled(sum)]));
}
