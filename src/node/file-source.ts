// Reads a file at any offset, and notices if it changes meanwhile.
import { fstatSync, readSync, type Stats } from "node:fs";
import { type ByteSource, type SourceAddress, XmlError } from "../core/base/index.ts";
import { unreadable } from "./unreadable.ts";

/** An open regular file. Threads share descriptors, so this holds even if the file is renamed or has no path. */
export interface FileAddress extends SourceAddress {
  readonly kind: "file";
  readonly name: string | undefined;
  readonly size: number;
  readonly descriptor: number;
  /** The `versionOf` that it has to keep. */
  readonly version?: string;
}

export interface FileSource extends ByteSource {
  readonly address: FileAddress;
  read(target: Uint8Array, start: number): number;
}

export function fileSource(file: Omit<FileAddress, "kind">, close?: () => void): FileSource {
  const { name, size, descriptor, version } = file;
  const address: FileAddress = { ...file, kind: "file" };
  const read = (target: Uint8Array, start: number): number => {
    try {
      const count = readSync(descriptor, target, 0, target.length, start);
      // After the read, so that no byte of a later version is ever given out.
      if (version !== undefined && version !== versionOf(fstatSync(descriptor))) throw changedInput(name);
      return count;
    } catch (error) {
      throw unreadable(error, name);
    }
  };
  return { name, size, address, read, close };
}

/** What tells a file from the same file after a write, and from another one at its path. */
export const versionOf = ({ ino, size, mtimeMs }: Stats): string => `${ino} ${size} ${mtimeMs}`;

export function changedInput(file: string | undefined): XmlError {
  return new XmlError("input-changed", "the file changed while it was being read", {
    file,
    hint: "run again once it is written whole, or read a copy",
  });
}
