import type { Output, OutputOptions, Rows, Sink, SinkTable } from "../core/ingest/index.ts";

const LF = 0x0a;
const COMMA = 0x2c;
const OPEN_BRACKET = 0x5b;

export type TextStyle = Pick<OutputOptions, "rawCells" | "delimiter" | "bom">;

/** The rule that the kernel has for cells. */
export const looksLikeFormula = (text: string): boolean =>
  /^[=@\t\r+-]/.test(text) && !/^[+-](\d+\.?\d*|\.\d+)$/.test(text);

/** RFC 4180. An empty text has quotes, which tell it from null. */
export const delimitedCell = (text: string, delimiter: string): string =>
  text === "" || text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

function headerOf({ columns }: SinkTable, delimiter: string, rawCells: boolean): string {
  const cells = columns.map(({ name }) =>
    delimitedCell(!rawCells && looksLikeFormula(name) ? `'${name}` : name, delimiter),
  );
  return `${cells.join(delimiter)}\n`;
}

/** Rows as they come. The header waits for the first, so that a run that fails at once prints nothing. */
export function lineSink(output: Output, header?: string): Sink {
  let unwritten = header;
  const writeHeader = async (): Promise<void> => {
    const text = unwritten;
    unwritten = undefined;
    if (text !== undefined) await output.write(text);
  };
  return {
    async write([{ bytes }]) {
      if (bytes.length === 0) return;
      await writeHeader();
      await output.write(bytes);
    },
    async commit() {
      await writeHeader();
      await output.commit();
    },
    abort: output.abort,
  };
}

/** Turns each `ROW\n` into `,\nROW`. The rows are put at the far end of `room`, and each slides into its place. */
function separateRows({ bytes, count }: Rows, room: Buffer): Buffer {
  const end = count + bytes.length;
  room.set(bytes, count + 1);
  let to = 0;
  for (let from = count + 1; from <= end; ) {
    const lineEnd = room.indexOf(LF, from);
    room[to++] = COMMA;
    room[to++] = LF;
    room.copyWithin(to, from, lineEnd);
    to += lineEnd - from;
    from = lineEnd + 1;
  }
  return room.subarray(0, to);
}

/** One JSON array, with a row on each line. */
export function arraySink(output: Output): Sink {
  let room = Buffer.alloc(0);
  let empty = true;
  return {
    async write([rows]) {
      if (rows.count === 0) return;
      const needed = rows.bytes.length + rows.count + 1;
      if (room.length < needed) room = Buffer.allocUnsafeSlow(needed + (needed >> 2));
      const text = separateRows(rows, room);
      if (empty) text[0] = OPEN_BRACKET;
      empty = false;
      await output.write(text);
    },
    async commit() {
      await output.write(empty ? "[]\n" : "\n]\n");
      await output.commit();
    },
    abort: output.abort,
  };
}

export function delimitedSink(table: SinkTable, output: Output, delimiter: string, style: TextStyle): Sink {
  return lineSink(output, (style.bom ? "\ufeff" : "") + headerOf(table, delimiter, style.rawCells ?? false));
}
