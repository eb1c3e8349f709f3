// From what the user has picked or dropped to the files of an input, a mapping, and what those need beside them.
import { extensionOf, hidesContent, XML_EXTENSIONS } from "../../codecs/extensions.ts";

/** A file, or a folder with the files below it. Those are named by their paths, as the command names them. */
export interface Picked {
  readonly name: string;
  readonly files: readonly File[];
  readonly isFolder: boolean;
}

const named = (file: File, name: string): File => new File([file], name, { lastModified: file.lastModified });

export const pickedFile = (file: File): Picked => ({ name: file.name, files: [file], isFolder: false });

/** It has the files that the command takes from a folder, in the same order. */
function pickedFolder(name: string, all: readonly File[]): Picked {
  const isHidden = (path: string): boolean => /\/(\.|__MACOSX\/)/.test(path);
  const isXml = (last: string): boolean => XML_EXTENSIONS.includes(extensionOf(last)) || hidesContent(last);
  const files = all.filter(({ name: path }) => !isHidden(path) && isXml(path.slice(path.lastIndexOf("/") + 1)));
  const orderOf = (file: File): string => file.name.replaceAll("/", "\0");
  return { name, files: files.sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1)), isFolder: true };
}

export function pickedIn({ files, webkitdirectory }: HTMLInputElement): Picked[] {
  const all = [...(files ?? [])];
  if (!webkitdirectory || all.length === 0) return all.map(pickedFile);
  const [folder] = all[0].webkitRelativePath.split("/");
  return [
    pickedFolder(
      folder,
      all.map((file) => named(file, file.webkitRelativePath)),
    ),
  ];
}

async function filesOfEntry(entry: FileSystemEntry): Promise<File[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [named(file, entry.fullPath.slice(1))];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  // A folder is read some entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return files;
    for (const below of await Promise.all(entries.map(filesOfEntry))) for (const file of below) files.push(file);
  }
}

type Handle = FileSystemFileHandle | FileSystemDirectoryHandle;
type DroppedItem = DataTransferItem & { getAsFileSystemHandle?(): Promise<Handle> };

async function filesOfHandle(handle: Handle, path: string): Promise<File[]> {
  if (handle.kind === "file") return [named(await handle.getFile(), path)];
  const children = await Array.fromAsync(handle.values());
  return (await Promise.all(children.map((child) => filesOfHandle(child, `${path}/${child.name}`)))).flat();
}

/** It has to be called during the event, after which the browser empties the transfer. */
export function droppedIn({ items }: DataTransfer): Promise<Picked[]> {
  const dropped = [...items].flatMap((item: DroppedItem): (Picked | Promise<Picked>)[] => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (!entry?.isDirectory) return file === null ? [] : [pickedFile(file)];
    // Chromium does not list an entry for a page on file://, and the other browsers have no handles.
    const reading = item.getAsFileSystemHandle?.().then((handle) => filesOfHandle(handle, entry.name));
    return [(reading ?? filesOfEntry(entry)).then((files) => pickedFolder(entry.name, files))];
  });
  return Promise.all(dropped);
}

export interface TextFile {
  readonly name: string;
  readonly text: string;
}

export interface Sorted {
  readonly inputs: readonly Picked[];
  /** YAML and JSON. */
  readonly texts: readonly TextFile[];
  /** Lists for lookups, and DTDs. */
  readonly beside: readonly File[];
}

/** No mapping is as large, so a JSON file of data is not read. */
const LARGEST_MAPPING = 5_000_000;

export async function sortedByKind(picked: readonly Picked[]): Promise<Sorted> {
  const sorted = { inputs: [] as Picked[], texts: [] as TextFile[], beside: [] as File[] };
  for (const each of picked) {
    const { name, files, isFolder } = each;
    const [file] = files;
    if (isFolder) sorted.inputs.push(each);
    else if (/\.(ya?ml|json)$/i.test(name))
      sorted.texts.push({ name, text: file.size > LARGEST_MAPPING ? "" : await file.text() });
    // A copy, since every job reads it, and none should fail because the file has changed.
    else if (/\.dtd$/i.test(name)) sorted.beside.push(new File([await file.arrayBuffer()], name));
    else if (/\.[ct]sv(\.gz)?$/i.test(name)) sorted.beside.push(file);
    else sorted.inputs.push(each);
  }
  return sorted;
}

/** Whether a mapping has a file's name for a value, as in `extends: ../base.yaml`. */
export function namesFile(mapping: string, name: string): boolean {
  const values = mapping.replace(/(^|\s)#.*/g, "").match(/(?<=:\s*["']?)[^\s"':,{}][^\n"':,{}]*/g) ?? [];
  return values.some((value) => value.trim().split(/[\\/]/).at(-1) === name);
}
