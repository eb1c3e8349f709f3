// Drafts for what a user picks from a profile: one record, or one column.
import { grouped } from "../../base/index.ts";
import { MOST_HEADER_BYTES } from "../../engine/index.ts";
import type { ColumnMapping } from "../../ingest/index.ts";
import { type Namespaces, parseXPath } from "../../xpath/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import { type Joined, joinPrefixes } from "../profile/prefixes.ts";
import { mergedRecord, nodeNameOf, sizesOf } from "../profile/records.ts";
import { pathsSelected } from "../profile/selected.ts";
import type { Survey } from "../profile/survey.ts";
import { Builder } from "./builder.ts";
import { namesAfter } from "./containers.ts";
import { draftOf } from "./draft.ts";
import { draftYaml } from "./draft-yaml.ts";
import { choicesFor } from "./names.ts";
import { pathBetween, selectorOf, sharedDepth } from "./steps.ts";

export interface PickedColumn {
  readonly mapping: ColumnMapping & { readonly path: string };
  /** Best first. */
  readonly names: readonly string[];
  /** The prefixes that its path needs to have bound. */
  readonly namespaces: Namespaces;
}

/** A header is copied into every unit, so it has to stay well below the limit. */
const LARGEST_HEADER = MOST_HEADER_BYTES / 16;

/** It takes a survey that was made with `all`. Its paths are a draft's, in which a name has one prefix. */
export class Picker {
  readonly top: Facts;
  readonly #survey: Survey;
  readonly #joined: Joined;
  /** For each of its paths, those of the profile that it stands for. */
  readonly #written: Map<Facts | undefined, Facts[]>;
  readonly #sizes: Map<Facts, number>;

  constructor(survey: Survey) {
    this.#survey = survey;
    this.#joined = joinPrefixes(survey.top);
    this.top = this.#joined.top;
    this.#written = grouped([...pathsBelow(survey.top)], (facts) => this.#joined.paths.get(facts));
    this.#sizes = sizesOf(this.top);
  }

  /** For a `path` of the profile. */
  factsAt(path: string): Facts {
    let written = this.#survey.top;
    for (const name of path.split("/").slice(1)) written = written.children.get(name) as Facts;
    return this.#joined.paths.get(written) as Facts;
  }

  /** The reverse of `factsAt`. */
  pathsOf(facts: Facts): string[] {
    return (this.#written.get(facts) ?? []).map(({ path }) => path);
  }

  /** What `infer --all` drafts, for the whole input or for one record. */
  draft(command: string, record?: Facts): string {
    const records = this.#written.get(record) ?? [];
    const survey = record ? { ...this.#survey, rows: selectorOf(record), isRowsGiven: true, records } : this.#survey;
    return draftYaml(
      draftOf(survey, { all: true }),
      survey,
      { maxExamples: 1, exampleLength: 40 },
      command,
      "Draft anew",
    );
  }

  /** The prefixes that a path to it needs to have bound. */
  namespacesFor({ line }: Facts): Namespaces {
    const joined = line.filter(({ isJoined }) => isJoined).map(nodeNameOf);
    return Object.fromEntries(joined.map(({ prefix, namespace }) => [prefix, namespace]));
  }

  /** Whether no input has it twice. */
  isOncePerFile({ line }: Facts): boolean {
    return !line[0].sharesFile && line.slice(1).every(({ repeats }) => !repeats);
  }

  /** Whether a row of this record can read it: it lies inside, is an ancestor's attribute, or always comes before. */
  isInReach(record: Facts, target: Facts): boolean {
    const shared = sharedDepth(record, target);
    const [way, branch] = [record.line[shared], target.line[shared]];
    if (way === undefined) return true;
    if (branch === undefined || shared === 0) return false;
    if (branch.isAttribute) return true;
    const size = (this.#sizes.get(target) ?? 0) / (branch.parent as Facts).count;
    return size < LARGEST_HEADER && !namesAfter(way).has(branch.localName);
  }

  /** The column that reads `target` from `row`. Its type and its `many` also fit the `others` of the table's rows. */
  column(row: Facts, target: Facts, others: readonly Facts[] = []): PickedColumn {
    const path = pathBetween(row, target);
    const namespaces = this.namespacesFor(target);
    const expression = parseXPath(path);
    const readings = [row, ...others].map((from) => ({ from, found: pathsSelected(expression, [from], namespaces) }));
    const repeats = readings.some(
      ({ from, found }) =>
        found.length > 1 || found.some((each) => each.line.slice(sharedDepth(from, each)).some((step) => step.repeats)),
    );
    const all = [...new Set([target, ...readings.flatMap(({ found }) => found)])];
    const facts = all.length === 1 ? target : mergedRecord(all);
    const shared = sharedDepth(row, target);
    const steps = target.line.slice(shared);
    const markup = facts.elements.length > 0 ? "mixed" : undefined;
    const { many, ...mapping } = new Builder({ all: true }).column(
      facts,
      { steps, pathOf: () => path },
      markup,
    ).mapping;
    const isOutside = shared < row.line.length;
    return {
      mapping: { ...mapping, path, ...(repeats && { many: "list" }) },
      names: choicesFor(isOutside || steps.length === 0 ? target.line.slice(shared - 1) : steps),
      namespaces,
    };
  }
}
