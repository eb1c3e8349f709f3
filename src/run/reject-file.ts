// The reject file: each record as it was written, inside copies of its ancestors with the headers that it reads.
// Records share the ancestors that they had in common or that look the same. Where even the roots differ, a new document starts.

import { closeSync, openSync, readSync, rmSync } from "node:fs";
import { addressOf, filePlace, KnownObject, namesBucket, statOf } from "../connectors/index.ts";
import { formatPlace, option, RunError, readFully } from "../core/base/index.ts";
import { marksRejects } from "../core/engine/index.ts";
import type { Output, Reject, Surroundings } from "../core/ingest/index.ts";
import { type KeptHeader, rejectsIn, type Wrapper, withHeaders } from "../core/ingest/index.ts";
import { ILLEGAL_CHAR } from "../core/xml/index.ts";
import { nodeHost } from "./pool/index.ts";

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const HEAD = `${DECLARATION}<?xmlx-rejects version="1"?>\n`;
const COPY_SIZE = 1 << 20;
const MOST_BYTES_PER_UNIT = 3;
const LF = 0x0a;
const UNFIT_FOR_COMMENT = new RegExp(ILLEGAL_CHAR, "gu");

const comment = (text: string): string => `<!-- ${text.replace(UNFIT_FOR_COMMENT, "?").replace(/-(?=-)/g, "- ")} -->\n`;

function isRejectFile(path: string): boolean {
  try {
    const [descriptor, head] = [openSync(path, "r"), Buffer.alloc(HEAD.length)];
    readSync(descriptor, head);
    closeSync(descriptor);
    return head.toString() === HEAD;
  } catch {
    return false;
  }
}

/** Removes the file of an earlier run, but only if it is a reject file. */
async function removeEarlier(path: string): Promise<void> {
  if (namesBucket(path)) await (await import("../connectors/s3/objects.ts")).removeIfStartsWith(addressOf(path), HEAD);
  else if (statOf(path)?.isFile() && isRejectFile(path)) rmSync(path);
}

/** What is there already, unless that is nothing, or a pipe or a device. */
async function earlierAt(path: string): Promise<string | URL | undefined> {
  if (!namesBucket(path)) {
    const stats = statOf(path);
    return stats?.isFile() && stats.size > 0 ? path : undefined;
  }
  const address = addressOf(path);
  const { fetching } = await import("../connectors/s3/client.ts");
  const { findObject } = await import("../connectors/s3/objects.ts");
  const object = await fetching(address, (client) => findObject(client, address));
  return object?.size ? new KnownObject(object) : undefined;
}

/** Copies the earlier file to the output, and says whether there was one. */
async function copyEarlier(path: string, output: Output): Promise<boolean> {
  const earlier = await earlierAt(path);
  if (earlier === undefined) return false;
  for await (const source of nodeHost.openSources([earlier], {})) {
    for (let isFirst = true, count = COPY_SIZE; count === COPY_SIZE; isFirst = false) {
      const buffer = new Uint8Array(COPY_SIZE);
      count = await readFully(source, buffer);
      if (isFirst && !marksRejects(buffer)) {
        const message = `${option("newFiles")} adds to the reject file, and ${path} is not one`;
        throw new RunError("not-a-reject-file", message, `move it away, or give ${option("rejects")} another name`);
      }
      await output.write(buffer.subarray(0, count));
    }
  }
  return true;
}

export class RejectFile {
  readonly #path: string;
  readonly #output: Output;
  readonly #keepsEarlier: boolean;
  #head = HEAD;
  /** The surroundings of the last reject as they were given, the same with all their headers, and its index. */
  #given: Surroundings | undefined;
  #last: Surroundings | undefined;
  #lastStart = 0;
  #buffer: Buffer | undefined;

  private constructor(path: string, output: Output, keepsEarlier: boolean) {
    this.#keepsEarlier = keepsEarlier;
    this.#path = path;
    this.#output = output;
  }

  /** If it `keepsEarlier`, this run's records follow those of earlier runs, as a new document. */
  static async open(path: string, keepsEarlier = false): Promise<RejectFile> {
    return new RejectFile(path, await filePlace(path).open(), keepsEarlier);
  }

  async write(log: Uint8Array | undefined): Promise<void> {
    if (log === undefined || log.length === 0) return;
    // The earlier file is copied this late, as a run that held the database before this one may have added to it.
    if (this.#keepsEarlier && this.#last === undefined && (await copyEarlier(this.#path, this.#output)))
      this.#head = DECLARATION;
    this.#buffer ??= Buffer.allocUnsafeSlow(COPY_SIZE);
    const buffer = this.#buffer;
    let length = 0;
    for (const reject of rejectsIn(log)) {
      const { error, markup } = reject;
      const text = this.#moveTo(reject) + comment(`${formatPlace(error)}: ${error.reason} (record ${error.record})`);
      const most = MOST_BYTES_PER_UNIT * text.length + markup.length + 1;
      if (length > 0 && length + most > COPY_SIZE) {
        await this.#output.write(buffer.subarray(0, length));
        length = 0;
      }
      if (most > COPY_SIZE) await this.#output.write(Buffer.concat([Buffer.from(text), markup, Buffer.of(LF)]));
      else {
        length += buffer.write(text, length);
        buffer.set(markup, length);
        length += markup.length;
        buffer[length++] = LF;
      }
    }
    if (length > 0) await this.#output.write(buffer.subarray(0, length));
  }

  /** Ends the file and puts it on the disk, still under its hidden name. */
  async seal(): Promise<void> {
    if (this.#last === undefined) return;
    await this.#output.write(closing(this.#last.wrappers));
    await this.#output.seal?.();
  }

  /** Follows `seal`. With no rejects there is no file, so one of an earlier run is removed, unless it is kept. */
  async commit(): Promise<void> {
    if (this.#last === undefined) {
      await this.#output.abort();
      if (!this.#keepsEarlier) await removeEarlier(this.#path);
      return;
    }
    await this.#output.commit();
  }

  abort(): Promise<void> {
    return this.#output.abort();
  }

  /**
   * The markup that leads from the last record's ancestors to this one's. After a record in `<r><s id="1">`, one in
   * `<r><s id="2">` gets `</s><s id="2">`, and then the headers of that `s`.
   */
  #moveTo({ surroundings, start }: Reject): string {
    const [last, isLater] = [this.#last, this.#lastStart < start];
    this.#lastStart = start;
    if (surroundings === this.#given && isLater) return "";
    this.#given = surroundings;
    const { file, doctype, wrappers: given, readsHeaders } = surroundings;
    const open = last?.wrappers ?? [];
    const wrappers = given.map((wrapper, depth) =>
      wrapper.isContinued ? { ...wrapper, headers: withHeaders(open[depth].headers, wrapper.headers) } : wrapper,
    );
    this.#last = { file, doctype, wrappers, readsHeaders };
    const isSameProlog = last !== undefined && last.doctype === doctype;
    const isSameInput = isSameProlog && last.file === file && isLater;
    let shared = 0;
    let added = "";
    while (isSameInput && added === "" && shared < wrappers.length && isSameElement(open[shared], wrappers[shared])) {
      added = markupOf(addedSince(open[shared].headers, wrappers[shared].headers));
      shared++;
    }
    if (isSameProlog && added === "") {
      let alike = shared;
      while (alike < wrappers.length && looksSame(open[alike], wrappers[alike])) alike++;
      // A path such as /r/s/h would see both copies of `s` if records of two roots shared only the root.
      if (!readsHeaders || (alike === open.length && alike === wrappers.length)) shared = alike;
    }
    const prolog = isSameProlog
      ? ""
      : (last === undefined ? this.#head : DECLARATION) + (doctype === undefined ? "" : `${doctype}\n`);
    const openings = wrappers.slice(shared).map(({ tag, headers }) => `${tag}${markupOf(headers)}\n`);
    return closing(open.slice(shared)) + prolog + (added && `${added}\n`) + openings.join("");
  }
}

const markupOf = (headers: readonly KeptHeader[]): string => headers.map(({ markup }) => markup).join("");

const isSameElement = (a: Wrapper | undefined, b: Wrapper): boolean => a?.tag === b.tag && a.start === b.start;

const looksSame = (a: Wrapper | undefined, b: Wrapper): boolean =>
  a?.tag === b.tag && a.headers.length === b.headers.length && addedSince(a.headers, b.headers).length === 0;

/** The later list of an element's headers is the earlier one, less those that were replaced, and then the new ones. */
function addedSince(earlier: readonly KeptHeader[], later: readonly KeptHeader[]): readonly KeptHeader[] {
  if (earlier === later) return [];
  let known = 0;
  for (const { markup } of earlier) if (markup === later[known]?.markup) known++;
  return later.slice(known);
}

function closing(wrappers: readonly Wrapper[]): string {
  return wrappers
    .map(({ name }) => `</${name}>\n`)
    .reverse()
    .join("");
}
