import { MappingError, placeInText, UsageError, utf8Text } from "../../core/base/index.ts";
import { type Host, type MappingFile, Tally, webHost } from "../../core/engine/index.ts";
import { type LoadedMapping, loadMapping } from "../../core/ingest/index.ts";
import { Unpacking } from "./unpacking.ts";
import { MAPPING_NAME } from "./wording.ts";

/** The files that the user has opened, and how to read them. */
export interface Input {
  readonly files: readonly File[];
  /** Those that are no input, but that a mapping may name or the input may need: mappings, lists and a DTD. */
  readonly beside: readonly File[];
  readonly encoding?: string;
  readonly dtd?: string;
  readonly lenient: boolean;
}

/** A page knows no folders, so a file that a mapping names is found by its own name alone. */
const lastName = (path: string): string => path.split(/[\\/]/).at(-1) as string;

/** One job's way to the input. It unpacks, anew for each pass, and knows how far the pass has come. */
export class Reading {
  readonly files: readonly File[];
  readonly options: Omit<Input, "files" | "beside"> & { readonly tally: Tally };
  readonly host: Host = {
    ...webHost,
    openSources: (...args) => this.#openSources(...args),
    readDtd: (name) => ({ name: String(name), bytes: this.#atHand.get(String(name)) as Uint8Array }),
  };
  readonly #beside: readonly File[];
  /** The content of those files that the core reads without waiting. */
  readonly #atHand = new Map<string, Uint8Array>();
  #storedBytesRead = (): number => 0;

  private constructor({ files, beside, ...options }: Input) {
    this.files = files;
    this.#beside = beside;
    this.options = { ...options, tally: new Tally() };
  }

  static async of(input: Input): Promise<Reading> {
    const reading = new Reading(input);
    for (const file of input.beside.filter(({ name }) => !/\.[ct]sv(\.gz)?$/i.test(name)))
      reading.#atHand.set(file.name, new Uint8Array(await file.arrayBuffer()));
    return reading;
  }

  /** From 0 to 1. */
  get progress(): number {
    return this.#storedBytesRead() / (this.files.reduce((sum, { size }) => sum + size, 0) || 1);
  }

  /** Mistakes have their place in the text, as they would in a file. `change` applies to each file of the mapping. */
  loadMapping(text: string, change = (given: string): string => given): Promise<LoadedMapping> {
    const readMappingFile = (path: string | URL): MappingFile => {
      const file = String(path);
      const own = change(file === MAPPING_NAME ? text : this.#mappingNamed(file));
      return { text: own, placeOf: (index) => ({ ...placeInText(own, index), file }), resolve: lastName };
    };
    return loadMapping({ readMappingFile }, MAPPING_NAME);
  }

  #mappingNamed(name: string): string {
    const bytes = this.#atHand.get(name);
    if (bytes !== undefined) return utf8Text(bytes).replace(/^\ufeff/, "");
    // The core puts the file's name into these words, and points at where it is named.
    throw new MappingError("unreadable-mapping", "the mapping is not open: drop it on the page");
  }

  /** A page cannot open the file that a lookup names, so it has to be among those that the user has. */
  #fileNamed(name: string): File {
    const file = [...this.#beside, ...this.files].find((each) => lastName(each.name) === name);
    if (file === undefined)
      throw new UsageError(`a lookup reads ${name}, which is not open`, "open it together with the input");
    return file;
  }

  async *#openSources(...[readers, opening]: Parameters<Host["openSources"]>): ReturnType<Host["openSources"]> {
    let before = 0;
    for (const file of readers.map((reader) => (reader instanceof File ? reader : this.#fileNamed(String(reader))))) {
      const unpacking = new Unpacking(file);
      for await (const { name, read, blob } of unpacking.inputs()) {
        for await (const source of webHost.openSources([blob ?? { name, stream: read() }], opening)) {
          this.#storedBytesRead = () => before + (blob ? source.storedBytesRead : unpacking.position);
          yield source;
        }
      }
      this.#storedBytesRead = () => before;
      before += file.size;
    }
  }
}
