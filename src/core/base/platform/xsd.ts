// What XML Schema needs of the runtime: the schema's files, and libxml2.

/** Where the files of a schema are. Nothing is ever fetched. */
export interface SchemaStore {
  /** The name of the file that the user gave. */
  readonly main: string;
  /** The names that a `schemaLocation` in a file may stand for, the likeliest first. */
  namesOf(location: string, from: string): string[];
  /** Nothing if there is no such file. */
  read(name: string): Uint8Array | undefined;
}

/** The first thing that libxml2 has against a document or a schema. */
export interface Objection {
  readonly message: string;
  /** Such as `/r/*[2]`. There is none where the text could not be parsed. */
  readonly nodePath: string | undefined;
  /** Of the schema's file that it is about. */
  readonly url: string | undefined;
}

/** Takes a document in UTF-8, with no DTD. */
export type Validate = (document: Uint8Array) => Objection | undefined;

export interface XsdSupport {
  schemaStore(schema: string | URL): SchemaStore;
  /** Takes the markup of a schema's files by URL, the main one first. */
  compileSchema(texts: ReadonlyMap<string, string>): Promise<Validate | Objection>;
}
