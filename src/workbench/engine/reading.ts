import type { NamedStream } from "../../core/base/index.ts";
import { placeInText, UsageError } from "../../core/base/index.ts";
import type { Host } from "../../core/engine/index.ts";
import { Tally, webHost } from "../../core/engine/index.ts";
import { type LoadedMapping, loadMapping } from "../../core/ingest/index.ts";

/** The files that the user has opened, and how to read them. */
export interface Input {
  readonly files: readonly File[];
  readonly encoding?: string;
  readonly lenient: boolean;
}

const MAPPING_NAME = "mapping";

async function isGzip(file: File): Promise<boolean> {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  return first === 0x1f && second === 0x8b;
}

/** One job's way to the input. It unpacks gzip, anew for each pass, and knows how far the pass has come. */
export class Reading {
  readonly files: readonly File[];
  readonly options: Omit<Input, "files"> & { readonly tally: Tally };
  readonly host: Host = { ...webHost, openSources: (...args) => this.#openSources(...args) };
  #storedBytesRead = (): number => 0;

  constructor({ files, ...options }: Input) {
    this.files = files;
    this.options = { ...options, tally: new Tally() };
  }

  /** From 0 to 1. */
  get progress(): number {
    return this.#storedBytesRead() / (this.files.reduce((sum, { size }) => sum + size, 0) || 1);
  }

  /** Mistakes have their place in the text, as they would in a file. */
  loadMapping(text: string): Promise<LoadedMapping> {
    const placeOf = (index: number) => ({ ...placeInText(text, index), file: MAPPING_NAME });
    const resolve = (path: string): string => path.split(/[\\/]/).at(-1) as string;
    const readMappingFile = (path: string | URL) => {
      if (path === MAPPING_NAME) return { text, placeOf, resolve };
      const hint = "paste what xmlx check --mapping FILE --print gives";
      throw new UsageError(`the mapping names the file ${path}, and the workbench has only this one`, hint);
    };
    return loadMapping({ readMappingFile }, MAPPING_NAME);
  }

  /** A page cannot open the file that a lookup names, so it has to be among those that the user has. */
  #fileNamed(name: string): File {
    const file = this.files.find((each) => each.name === name);
    if (file === undefined)
      throw new UsageError(`a lookup reads ${name}, which is not open`, "open it together with the input");
    return file;
  }

  async *#openSources(...[readers, opening]: Parameters<Host["openSources"]>): ReturnType<Host["openSources"]> {
    let before = 0;
    for (const file of readers.map((reader) => (reader instanceof File ? reader : this.#fileNamed(String(reader))))) {
      let packedBytes = 0;
      const counter = new TransformStream<Uint8Array<ArrayBuffer>, BufferSource>({
        transform(piece, controller) {
          packedBytes += piece.length;
          controller.enqueue(piece);
        },
      });
      const reader: File | NamedStream = (await isGzip(file))
        ? { name: file.name, stream: file.stream().pipeThrough(counter).pipeThrough(new DecompressionStream("gzip")) }
        : file;
      for await (const source of webHost.openSources([reader], opening)) {
        this.#storedBytesRead = () => before + (reader === file ? source.storedBytesRead : packedBytes);
        yield source;
      }
      this.#storedBytesRead = () => before;
      before += file.size;
    }
  }
}
