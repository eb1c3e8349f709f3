import { createWriteStream, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Random } from "./random.js";
import { SHAPES } from "./shapes.js";

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const BATCH_SIZE = 100_000;
/** A document ends once this many records have been too long for the room that is left. */
const MISFITS = 50;
/** Past either of these the records come round again under new ids: beyond a compressor's window or a row group. */
const DISTINCT_SIZE = 100e6;
const DISTINCT_RECORDS = 150_000;
const ID_MARK = "\0";

/** Other ways to write the same records. Each takes and gives bytes as characters. */
const SPELLINGS = {
  plain: (xml) => xml,
  crlf: (xml) => xml.replaceAll("\n", "\r\n"),
  minified: (xml) => xml.replace(/^ +|\n/gm, ""),
  latin1: (xml) => Buffer.from(xml, "latin1").toString().replace('encoding="UTF-8"', 'encoding="ISO-8859-1"'),
  prefixed: (xml) =>
    xml
      .replace(/<!\[CDATA\[.*?]]>|(<\/?)(?=\w+[ >])/g, (cdata, bracket) => (bracket ? `${bracket}c:` : cdata))
      .replace(" xmlns=", " xmlns:c="),
};

/** Gives a function that makes the next record from its id. */
function recordMaker({ shape, language }) {
  const random = new Random(language);
  const made = [];
  let madeSize = 0;
  let reused = 0;
  return (id) => {
    let parts;
    if (madeSize < DISTINCT_SIZE && made.length < DISTINCT_RECORDS) {
      const record = SHAPES[shape].record(random, ID_MARK);
      madeSize += record.length;
      parts = record.split(ID_MARK);
      made.push(parts);
    } else parts = made[reused++ % made.length];
    return parts.length === 1 ? parts[0] : parts[0] + id + parts[1];
  };
}

/** One document of at most `size` bytes in its plain spelling, in batches. Adds what it makes to `totals`. */
function* documentOf({ shape, spelling = "plain" }, size, nextRecord, totals) {
  const { opening, closing } = SHAPES[shape];
  const encode = (xml) => {
    const bytes = Buffer.from(SPELLINGS[spelling](xml), "latin1");
    totals.bytes += bytes.length;
    return bytes;
  };
  let batch = DECLARATION + opening;
  for (let room = size - batch.length - closing.length, misfits = 0; misfits < MISFITS; ) {
    const next = nextRecord(totals.records + 1);
    if (next.length > room) {
      misfits++;
      continue;
    }
    totals.records++;
    room -= next.length;
    batch += next;
    if (batch.length >= BATCH_SIZE) {
      yield encode(batch);
      batch = "";
    }
  }
  yield encode(batch + closing);
}

/**
 * Writes the input that `spec` describes: `{shape, size, language?, spelling?, fileSize?}`.
 * With `fileSize` it is a folder of small files. Gives its bytes and its records.
 */
export async function generate(spec, path) {
  const nextRecord = recordMaker(spec);
  const totals = { bytes: 0, records: 0 };
  if (spec.fileSize) {
    mkdirSync(path, { recursive: true });
    for (let i = 0; i < spec.size / spec.fileSize; i++) {
      const document = Buffer.concat([...documentOf(spec, spec.fileSize, nextRecord, totals)]);
      writeFileSync(join(path, `${String(i).padStart(6, "0")}.xml`), document);
    }
  } else {
    // Flushed, or the system would write it back during a timed run.
    const file = createWriteStream(path, { flush: true, highWaterMark: 8 << 20 });
    await pipeline(documentOf(spec, spec.size, nextRecord, totals), file);
  }
  return totals;
}
