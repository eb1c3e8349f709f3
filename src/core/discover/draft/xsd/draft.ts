// Drafts a mapping from an XML Schema, with samples or without. Either way a profile goes to the one drafter.

import type { SchemaFile } from "../../../xsd/index.ts";
import type { Survey } from "../../profile/profile.ts";
import { Builder } from "../builder.ts";
import { draftOf, finishedDraft } from "../draft.ts";
import { giveShortNames } from "../short-names.ts";
import type { Draft } from "../tables.ts";
import { Expansion } from "./expand.ts";
import { Schema } from "./schema.ts";

export interface SchemaDraftOptions {
  rows?: string;
  name?: string;
}

function draftAlone(schema: Schema, { rows, name }: SchemaDraftOptions): Draft {
  const members = rows === undefined ? [schema.root()] : schema.records(rows);
  const full = new Expansion(schema, members, false);
  const { records, namespaces } = full.isCut ? new Expansion(schema, members, true) : full;
  const builder = new Builder({ all: true, hasNoSamples: true });
  // Where `rows` matches several names, each table narrows it to its own: `*` gives `*[local-name() = 'order']`.
  const tokenFor = (localName: string): string =>
    rows === undefined
      ? `/${localName}`
      : members.length === 1
        ? rows
        : rows
            .split("|")
            .map((part) => `${part.trim()}[local-name() = '${localName}']`)
            .join(" | ");
  const tops = records.map((record) => builder.topTable(record, tokenFor(record.localName)));
  giveShortNames(tops, name);
  return finishedDraft({ tops, offers: [], warnings: [] }, namespaces, { all: true });
}

/** `samples` is a survey that was made with `all`, and with the same `rows`. */
export function draftOfSchema(
  files: readonly SchemaFile[],
  samples: Survey | undefined,
  options: SchemaDraftOptions,
): Draft {
  const schema = new Schema(files);
  const describe = schema.describe.bind(schema);
  const draft = samples ? draftOf(samples, { all: true, name: options.name, describe }) : draftAlone(schema, options);
  return { ...draft, warnings: [...schema.warnings, ...draft.warnings] };
}
