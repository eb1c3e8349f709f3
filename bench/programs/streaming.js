import { createReadStream } from "node:fs";

const newStep = () => ({ children: new Map(), attributes: [], column: undefined });

function compile(columns) {
  const record = newStep();
  for (const [column, path] of Object.entries(columns)) {
    if (path.startsWith("@")) {
      record.attributes.push({ column, name: path.slice(1) });
      continue;
    }
    let step = record;
    for (const name of path.split("/")) {
      if (!step.children.has(name)) step.children.set(name, newStep());
      step = step.children.get(name);
    }
    step.column = column;
  }
  return record;
}

/** Makes rows of a parser's events, with one lookup for each element and no work for what no column reads. */
class RowBuilder {
  /** Whether a column reads the text at hand. */
  wantsText = false;
  #text = "";
  #steps = [];
  #rows;
  #record;
  #emptyRow;
  #row;
  #onRow;

  constructor({ rows, columns }, onRow) {
    this.#rows = rows;
    this.#record = compile(columns);
    this.#emptyRow = Object.fromEntries(Object.keys(columns).map((column) => [column, null]));
    this.#onRow = onRow;
  }

  /** Tells whether the element starts a row, whose attributes are then wanted. */
  open(name) {
    const steps = this.#steps;
    if (steps.length > 0) {
      const step = steps[steps.length - 1]?.children.get(name);
      steps.push(step);
      if (step?.column !== undefined) this.wantsText = true;
      return false;
    }
    if (name !== this.#rows) return false;
    steps.push(this.#record);
    this.#row = { ...this.#emptyRow };
    return true;
  }

  attributes(values, decode) {
    for (const { column, name } of this.#record.attributes) {
      const value = values[name];
      if (value !== undefined) this.#row[column] = (decode ? decode(value) : value).trim();
    }
  }

  text(text) {
    if (this.wantsText) this.#text += text;
  }

  close() {
    const step = this.#steps.pop();
    if (step === this.#record) this.#onRow(this.#row);
    else if (step?.column !== undefined) {
      this.#row[step.column] = this.#text.trim();
      this.#text = "";
      this.wantsText = false;
    }
  }
}

function fail(error) {
  throw error;
}

/** Each wires a parser to a RowBuilder, and gives `{write, end}`. None resolves namespaces, which would slow it. */
const STREAMING = {
  async saxes(builder) {
    const parser = new (await import("saxes")).SaxesParser({ position: false });
    parser.on("opentag", (tag) => builder.open(tag.name) && builder.attributes(tag.attributes));
    parser.on("text", (text) => builder.text(text));
    parser.on("cdata", (text) => builder.text(text));
    parser.on("closetag", () => builder.close());
    return { write: (text) => parser.write(text), end: () => parser.close() };
  },

  async ltx(builder) {
    const parser = new (await import("ltx/src/parsers/ltx.js")).default();
    parser.on("startElement", (name, attributes) => builder.open(name) && builder.attributes(attributes));
    parser.on("text", (text) => builder.text(text));
    parser.on("endElement", () => builder.close());
    let held = "";
    return {
      // ltx misses a "]]>" or "-->" that is cut between two writes, so such a piece waits for the next.
      write(text) {
        held += text;
        if ("]-".includes(text.at(-1))) return;
        parser.write(held);
        held = "";
      },
      end: () => parser.end(held),
    };
  },

  async saxen(builder) {
    const parser = new (await import("saxen")).Parser();
    parser.on("openTag", (name, attributes, decode) => builder.open(name) && builder.attributes(attributes(), decode));
    parser.on("text", (text, decode) => builder.wantsText && builder.text(decode(text)));
    parser.on("cdata", (text) => builder.text(text));
    parser.on("closeTag", () => builder.close());
    parser.on("error", fail);
    return parser;
  },
};

/** Streams a file through a peer. */
export async function streamRows(peer, job, file, onRow) {
  const parser = await STREAMING[peer](new RowBuilder(job, onRow));
  for await (const text of createReadStream(file, "utf8")) parser.write(text);
  parser.end();
}
