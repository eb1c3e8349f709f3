/** Text stays text, and character references are decoded, as they are in every other parser here. */
export const FAST_XML_OPTIONS = {
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  parseTagValue: false,
  htmlEntities: true,
};
export const TXML_OPTIONS = { decodeEntities: true, selfClosingTags: [] };

/** Reads rows from any tree, given how to take a step in it (to a child or an `@attribute`) and how to read a value. */
export function rowReader(columns, stepOf, textOf) {
  const paths = Object.entries(columns).map(([column, path]) => ({ column, steps: path.split("/").map(stepOf) }));
  return (record) => {
    const row = {};
    for (const { column, steps } of paths) {
      let found = record;
      for (const step of steps) found = found && step(found);
      row[column] = found === undefined ? null : (typeof found === "string" ? found : textOf(found)).trim();
    }
    return row;
  };
}

export function fastXmlRecords(object, name) {
  if (typeof object !== "object") return [];
  return name in object ? [object[name]].flat() : Object.values(object).flatMap((child) => fastXmlRecords(child, name));
}

/** Gives a function from a document's text to its rows, by way of fast-xml-parser's objects. */
export async function fastXmlRowReader({ rows, columns }) {
  const { XMLParser } = await import("fast-xml-parser");
  const parser = new XMLParser(FAST_XML_OPTIONS);
  const rowOf = rowReader(
    columns,
    (name) => (node) => node[name],
    (node) => node["#text"],
  );
  return (xml) => fastXmlRecords(parser.parse(xml), rows).map(rowOf);
}
