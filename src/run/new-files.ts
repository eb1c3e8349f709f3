// --new-files. A first pass takes the digest of each file, before the database is opened and others have to wait.

import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type { ListedFile, LoadedFile } from "../connectors/index.ts";
import { quoted, rootOf, type Spool, spool, storedTables } from "../connectors/index.ts";
import type { Source } from "../core/base/index.ts";
import { failInput, type Listener, option, RunError, URL_START } from "../core/base/index.ts";
import type { Accounts, Host, Readers, ReadOptions } from "../core/engine/index.ts";
import type { IfExists, SinkTable } from "../core/ingest/index.ts";
import { changedInput } from "../node/index.ts";
import { nodeHost } from "./pool/index.ts";

/** An XML input: a file, a stream, or a member of an archive. */
interface Digested {
  readonly name: string | undefined;
  /** The index of the reader that holds it. */
  readonly reader: number;
  /** A bad file, under `skipBadFiles`, has none. */
  readonly sha256?: string;
  isUnchanged?: boolean;
}

async function digestOf(source: Source, buffer: Uint8Array): Promise<string> {
  const hash = createHash("sha256");
  for (let count = await source.read(buffer); count > 0; count = await source.read(buffer)) {
    hash.update(buffer.subarray(0, count));
  }
  return hash.digest("hex");
}

async function digestsOf(readers: Readers, { signal, skipBadFiles, maxBytes }: ReadOptions): Promise<Digested[]> {
  const found: Digested[] = [];
  const buffer = new Uint8Array(1 << 20);
  for (const [reader, input] of readers.entries()) {
    const listener: Listener = skipBadFiles ? { onBadInput: ({ file }) => found.push({ name: file, reader }) } : {};
    for await (const source of nodeHost.openSources([input], { signal, maxBytes, ...listener })) {
      try {
        found.push({ name: source.name, reader, sha256: await digestOf(source, buffer) });
      } catch (error) {
        failInput(error, listener);
      }
    }
  }
  return found;
}

/** `./in/a.xml` and `in/a.xml` are one name. */
const identityOf = (name: string, sha256: string): string =>
  `${sha256} ${name === "" || URL_START.test(name) ? name : resolve(name)}`;

/**
 * Looks inputs up by name, where an archive or a command line may have a name twice: the first call with `a.xml` gives
 * the first input of that name, and the next call the second.
 */
function inTurn(inputs: readonly Digested[]): (name: string | undefined) => Digested | undefined {
  const byName = new Map<string | undefined, Digested[]>();
  for (const input of inputs.toReversed()) {
    if (!byName.get(input.name)?.push(input)) byName.set(input.name, [input]);
  }
  return (name) => byName.get(name)?.pop();
}

/** What is left to read. */
export interface NewInputs {
  readonly readers: Readers;
  /** It passes over the old members of an archive that also has new ones. */
  readonly host: Host;
}

export class NewFiles {
  readonly #spool: Spool;
  readonly #found: readonly Digested[];

  private constructor(spooled: Spool, found: readonly Digested[]) {
    this.#spool = spooled;
    this.#found = found;
  }

  /** From here on a file that changes is an error, so that the digest is that of what is loaded. */
  static async open(readers: Readers, options: ReadOptions): Promise<NewFiles> {
    const spooled = await spool(readers, options);
    try {
      return new NewFiles(spooled, await digestsOf(spooled.readers, options));
    } catch (error) {
      spooled.remove();
      throw error;
    }
  }

  /** Enters the files that the tables have loaded in the accounts, and gives the others. */
  choose(listed: readonly ListedFile[], outputs: readonly SinkTable[], accounts: Accounts, mode?: IfExists): NewInputs {
    const tables = storedTables(outputs).map((table) => ({ ...table, files: new Set<string>() }));
    for (const { table, name, sha256 } of listed) {
      tables.find((each) => each.name === table)?.files.add(identityOf(name, sha256));
    }
    for (const [place, input] of this.#found.entries()) {
      if (input.sha256 === undefined) continue;
      const identity = identityOf(input.name ?? "", input.sha256);
      // A file that was taken off a top table's list is loaded again, whatever its child tables have.
      const has = (index: number): boolean =>
        [index, rootOf(tables, index)].every((at) => tables[at].files.has(identity));
      const [having, lacking] = [tables.find((_, at) => has(at)), tables.find((_, at) => !has(at))];
      if (having && lacking && mode === "append") {
        const apart = lacking.parent === undefined ? `first run with ${option("table", lacking.name)}, or ` : "";
        throw new RunError(
          "loaded-in-part",
          `table ${quoted(having.name)} has loaded ${input.name ?? "this input"}, and table ${quoted(lacking.name)} has not`,
          `to append it would repeat rows: ${apart}use ${option("ifExists", "upsert")}`,
        );
      }
      input.isUnchanged = lacking === undefined;
      if (input.isUnchanged) accounts.passUnchanged(input.name, place);
      for (const { files } of tables) files.add(identity);
    }
    const needed = new Set(this.#found.filter(({ isUnchanged }) => !isUnchanged).map(({ reader }) => reader));
    const held = this.#found.filter(({ reader }) => needed.has(reader));
    const host: Host = {
      ...nodeHost,
      async *openSources(readers, opening) {
        const next = inTurn(held);
        for await (const source of nodeHost.openSources(readers, opening)) {
          if (!next(source.name)?.isUnchanged) yield source;
        }
      },
    };
    return { readers: this.#spool.readers.filter((_, reader) => needed.has(reader)), host };
  }

  /** The files to record as loaded. One that was skipped, or may be of another kind, is not among them, and so is tried again. */
  loaded(accounts: Accounts): LoadedFile[] {
    const strangers = new Set(accounts.strangers().map(({ name }) => name));
    const next = inTurn(this.#found.filter(({ isUnchanged }) => !isUnchanged));
    return accounts.report().flatMap(({ name, status }) => {
      if (status === "unchanged" || status === "ignored") return [];
      const sha256 = next(name)?.sha256;
      if (status === "skipped" || (status === "empty" && strangers.has(name))) return [];
      if (sha256 === undefined) throw changedInput(name);
      return { name: name ?? "", sha256 };
    });
  }

  /** Frees the copies of streams. */
  remove(): void {
    this.#spool.remove();
  }
}
