// 7z archives, through the 7-Zip program. It lists the members, and then writes all of them, back to back, to a pipe:
// most archives are solid, so to ask for each member by itself would unpack those before it again.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import type { RangeReader } from "../core/base/index.ts";
import { Fault, readFully, StreamReader } from "../core/base/index.ts";
import type { TemporaryFile } from "../node/index.ts";
import { corrupt, encrypted, trailingGarbage, truncated, unsupported } from "./damage.ts";
import { Lookahead } from "./lookahead.ts";
import type { Archive } from "./member.ts";
import { checked, type Member, Section } from "./member.ts";

const PROGRAMS = ["7zz", "7z"];
/** Names are in UTF-8 and are no patterns, and no password is asked for. */
const SWITCHES = ["-sccUTF-8", "-spd", "-p"];
const PIECE_SIZE = 1 << 17;
const START_HEADER_SIZE = 32;

type File = string | TemporaryFile;
/** What 7-Zip prints of a member, in a paragraph of lines like `Size = 5`. */
type ListedFile = Map<string, string>;

function faultOf(complaint: string): Fault {
  if (/Wrong password/.test(complaint)) return encrypted("7z archive");
  if (/Unsupported Method/.test(complaint))
    return unsupported("7-Zip does not know this archive's method", "7z x -so FILE");
  if (/Unexpected end/.test(complaint)) return truncated("7z");
  return corrupt("7z", `7-Zip says: ${complaint.trim().split(/\r?\n/).at(-1) || "nothing, but fails"}`);
}

interface Run {
  readonly child: ChildProcess;
  readonly output: Readable;
  /** Why it failed, once it has ended. */
  readonly fault: Promise<Fault | undefined>;
}

async function run(command: string[], file: File): Promise<Run> {
  const [path, descriptors] = typeof file === "string" ? [file, []] : ["/dev/fd/3", [file.source().address.descriptor]];
  // Or else 7-Zip would try a damaged file as each of its other formats.
  const type = path.endsWith(".001") ? "-t7z.split" : "-t7z";
  for (const program of PROGRAMS) {
    const child = spawn(program, [...command, type, ...SWITCHES, "--", path], {
      stdio: ["ignore", "pipe", "pipe", ...descriptors],
      windowsHide: true,
    });
    if (await once(child, "spawn").catch(() => undefined)) {
      const ended = Promise.all([once(child, "close"), text(child.stderr as Readable)]);
      const fault = ended.then(([[status], complaint]) => (status === 0 ? undefined : faultOf(complaint)));
      return { child, output: child.stdout as Readable, fault };
    }
  }
  throw new Fault("unsupported-format", "found a 7z archive, but cannot run the program 7z or 7zz, which unpacks it", {
    hint: "install 7-Zip: apt install 7zip, brew install sevenzip, or winget install 7zip.7zip",
  });
}

async function entriesOf(file: File): Promise<ListedFile[]> {
  const { output, fault } = await run(["l", "-slt", "-ba"], file);
  const [listing, failure] = await Promise.all([text(output), fault]);
  if (failure !== undefined) throw failure;
  return listing
    .split(/\r?\n\r?\n/)
    .map((entry) => new Map([...entry.matchAll(/^([\w ]+) = (.*)$/gm)].map(([, key, value]) => [key, value])))
    .filter((entry) => entry.has("Path"));
}

/** Attributes are like `A -rw-r--r--`: those of Windows, and then those of Unix. */
const isFile = (entry: ListedFile): boolean => !/^[A-Z]*D|(^| )[dl][-r][-w]/.test(entry.get("Attributes") ?? "");
const nameOf = (entry: ListedFile): string => (entry.get("Path") as string).replaceAll("\\", "/");
const sizeOf = (entry: ListedFile): number => Number(entry.get("Size"));

/** 7-Zip passes over whatever follows an archive, such as a second one. */
async function checkEnd(whole: RangeReader): Promise<void> {
  const header = Buffer.alloc(START_HEADER_SIZE);
  await readFully(whole.slice(0, START_HEADER_SIZE), header);
  const end = START_HEADER_SIZE + Number(header.readBigUInt64LE(12) + header.readBigUInt64LE(20));
  if (!(await new Lookahead(whole.slice(end, whole.size), PIECE_SIZE).isPadding())) throw trailingGarbage("7z");
}

export class SevenZip implements Archive {
  readonly #file: File;
  readonly #whole: RangeReader;

  constructor(file: File, whole: RangeReader) {
    this.#file = file;
    this.#whole = whole;
  }

  async *names(): AsyncGenerator<string> {
    yield* (await entriesOf(this.#file)).filter(isFile).map(nameOf);
  }

  async *members(): AsyncGenerator<Member> {
    const entries = await entriesOf(this.#file);
    if (entries.some((entry) => entry.get("Encrypted") === "+")) throw encrypted("7z archive");
    await checkEnd(this.#whole);
    const storedPerByte = this.#whole.size / entries.reduce((sum, entry) => sum + sizeOf(entry), 1);
    const { child, output, fault } = await run(["x", "-so"], this.#file);
    async function* written(): AsyncGenerator<Uint8Array> {
      yield* output;
      const failure = await fault;
      if (failure !== undefined) throw failure;
    }
    const reader = new StreamReader(written());
    const input = new Lookahead(reader, PIECE_SIZE);
    try {
      for (const entry of entries) {
        const [size, crc] = [sizeOf(entry), entry.get("CRC")];
        const content = new Section(input, size, "7z");
        if (isFile(entry)) {
          yield {
            name: nameOf(entry),
            pieces: checked(content.pieces, { size, crc: crc ? Number.parseInt(crc, 16) : undefined }, "7z"),
            get position() {
              return Math.round(storedPerByte * reader.bytesRead);
            },
          };
        }
        await content.skip();
      }
      if (await input.need(1)) throw corrupt("7z", "its members are not of the sizes that it states");
    } finally {
      child.kill();
      output.destroy();
    }
  }

  close(): void {
    if (typeof this.#file !== "string") this.#file.remove();
  }
}
