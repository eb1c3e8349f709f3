import { folderPlace, locatorOf, refuseClashes } from "../connectors/index.ts";
import { XmlError } from "../core/base/index.ts";
import type { DriveOptions, Readers } from "../core/engine/index.ts";
import type { Output } from "../core/ingest/index.ts";
import { Assembler, piecesOfParts } from "../core/parts/index.ts";
import { wholeNumber } from "../core/xml/index.ts";
import { nodeHost } from "./pool/index.ts";

const PART_NAME = /^part-\d+\.xml$/;

export interface PartsOptions extends DriveOptions {
  readonly out: string;
  readonly bulkLen: number;
}

export interface PartCounts extends Pick<Assembler, "records" | "filtered" | "leftOut"> {
  readonly parts: number;
}

/** `chunk --out`. The parts appear together, and take the place of all those of an earlier run. */
export async function writeParts(readers: Readers, selector: string, options: PartsOptions): Promise<PartCounts> {
  const assembler = new Assembler(wholeNumber("the number of records in a part", options.bulkLen));
  const place = folderPlace(options.out);
  const names = readers.map((reader) => locatorOf(reader).name?.split(/[/\\]/).at(-1) ?? "");
  const atRisk = new Set(names.filter((name) => PART_NAME.test(name)).map(place.pathOf));
  refuseClashes([...atRisk], readers);
  const folder = await place.open();
  let parts = 0;
  try {
    let part: Output | undefined;
    for await (const { bytes, endsPart } of piecesOfParts(nodeHost, readers, selector, assembler, options)) {
      part ??= folder.add(`part-${String(parts++).padStart(5, "0")}.xml`);
      await part.write(bytes);
      if (!endsPart) continue;
      await part.commit();
      part = undefined;
    }
    const { records, filtered, leftOut } = assembler;
    if (records + filtered === 0) {
      const details = { file: locatorOf(readers[0]).name, hint: "xmlx inspect shows the elements that the input has" };
      throw new XmlError("no-records", `no record matches ${selector}`, details);
    }
    options.signal?.throwIfAborted();
    await folder.commit(PART_NAME);
    return { parts, records, filtered, leftOut };
  } catch (error) {
    await folder.abort();
    throw error;
  }
}
