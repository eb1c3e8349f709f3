import { Picker, profileOf, survey } from "../../src/core/discover/index.ts";
import { Reading } from "../../src/workbench/engine/reading.ts";

/** What the workbench's worker has for an input, without a browser. `beside` are the files that a mapping may name. */
export async function workplaceFor(xml, beside = {}) {
  const others = Object.entries(beside).map(([name, text]) => new File([text], name));
  const read = () => Reading.of({ files: [new File([xml], "in.xml")], beside: others, lenient: false });
  const reading = await read();
  const found = await survey(reading.host, reading.files, { all: true });
  const paths = profileOf(found).paths.map(({ path }) => path);
  return { picker: new Picker(found), load: (text) => reading.loadMapping(text), read, paths };
}
