// Runs an edit: it drives the units, and keeps the score of each statement.

import { nearest, option, quote, RunError, UsageError, XmlError } from "../base/index.ts";
import { type DriveOptions, drive, type Host, type Job, type Outcome, type Readers } from "../engine/index.ts";
import { noNumberText } from "../query/index.ts";
import { DEFAULT_MAX_RECORD, localNameOf, sizeText, wholeNumber, withoutLenient } from "../xml/index.ts";
import {
  Constants,
  checkXPathArguments,
  type Expression,
  missingName,
  namesIn,
  namespacesOf,
  Spellings,
  unboundAmong,
  type Vars,
  type XPathOptions,
} from "../xpath/index.ts";
import { createCounts, createTask, type EditParams, type EditValue } from "./edit-unit.ts";
import type { Score } from "./matches.ts";
import { planEdit } from "./plan.ts";
import { parseScript, type Statement } from "./script.ts";

export interface EditRunOptions extends XPathOptions {
  vars?: Vars;
  allowEmpty?: boolean;
  /** The file that the statements come from, for messages. */
  script?: string;
}

const MOST_PATHS = 5000;

const expressionsOf = (statement: Statement): Expression[] =>
  statement.verb === "set" ? [statement.path, statement.value] : [statement.path];

/** An edit that is checked and planned. It runs once. */
export class EditRun {
  readonly #params: EditParams;
  readonly #allowsEmpty: boolean;
  readonly #scores: readonly Score[];
  readonly #paths = new Set<string>();
  readonly #spellings: Spellings;
  #noNumber: Parameters<typeof noNumberText>[0] | undefined;

  constructor(script: string, options: EditRunOptions) {
    const { variables = {} } = options;
    if (typeof script !== "string") throw new UsageError("the statements must be a string");
    checkXPathArguments(script, options);
    const namespaces = namespacesOf(options);
    const statements = parseScript(script, Object.keys(variables), new Constants(options.vars), options.script);
    const unbound = unboundAmong(statements.flatMap(expressionsOf).flatMap(namesIn), namespaces);
    this.#params = { plan: planEdit(statements, namespaces), namespaces, variables, unbound };
    this.#allowsEmpty = options.allowEmpty === true;
    this.#scores = statements.map(() => ({ matches: 0, values: 0, nothings: 0 }));
    this.#spellings = new Spellings(unbound);
  }

  /** How many nodes each statement has matched. */
  get matches(): number[] {
    return this.#scores.map(({ matches }) => matches);
  }

  /** Whether a statement may yet turn out to be mistyped. */
  get isInDoubt(): boolean {
    return !this.#allowsEmpty && this.#scores.some((score) => score.matches === 0 || this.#findsNoValue(score));
  }

  /** `bindingOf` words the option that binds a prefix. */
  warnings(bindingOf: Parameters<Spellings["warnings"]>[0]): string[] {
    const ofNumbers = this.#noNumber ? [noNumberText(this.#noNumber)] : [];
    return [...ofNumbers, ...this.#spellings.warnings(bindingOf), ...this.#mistypedAttributes()];
  }

  /** `set a/@emial` matches every `a`, so only this tells that `@email` was not masked. */
  #mistypedAttributes(): string[] {
    const names = [...this.#paths].flatMap((path) => path.split("/@").slice(1)).map(localNameOf);
    return this.#params.plan.statements.flatMap(({ attribute, text }) => {
      if (attribute === undefined || names.includes(attribute.localName)) return [];
      const meant = nearest(attribute.localName, names);
      return meant ? [`${quote(text)} adds an attribute that no element had; did you mean @${meant}?`] : [];
    });
  }

  /** The edited units in order. Their buffers are good until the next is asked for. */
  async *read(host: Host, readers: Readers, options: DriveOptions): AsyncGenerator<Outcome<EditValue>> {
    const params = this.#params;
    const { plan } = params;
    if (options.jobs !== undefined) wholeNumber("the number of jobs", options.jobs);
    const glean = ({ paths }: EditValue): void => {
      for (const path of paths) if (this.#paths.size < MOST_PATHS) this.#paths.add(path);
    };
    const counts = createCounts(params);
    const job: Job<EditParams, EditValue> = {
      task: "edit",
      createTask: (_, decoder) => createTask(params, decoder, counts),
      params,
      plan: plan.cut,
      glean,
    };
    const isSerial = plan.picks.some(({ among }) => among === "all");
    try {
      for await (const outcome of drive(host, readers, job, isSerial ? { ...options, jobs: 1 } : options)) {
        if (outcome.failure !== undefined) throw outcome.failure;
        glean(outcome.value);
        this.#count(outcome);
        yield outcome;
      }
    } catch (error) {
      throw error instanceof XmlError ? this.#reworded(error, options) : error;
    }
    if (this.isInDoubt) this.#refuseEmpty();
  }

  #count({ value, unit }: Outcome<EditValue>): void {
    this.#spellings.merge(value.spellings);
    this.#noNumber ??= value.noNumber && { ...value.noNumber, file: unit.name };
    for (const [index, { matches, values, nothings }] of value.scores.entries()) {
      const total = this.#scores[index];
      total.matches += matches;
      total.values += values;
      total.nothings += nothings;
    }
  }

  #findsNoValue({ values, nothings }: Score): boolean {
    return values > 0 && nothings === values;
  }

  /** A mistyped path would pass on what it was to mask, and a mistyped value would empty all that it was to fill. */
  #refuseEmpty(): void {
    const { plan, namespaces } = this.#params;
    const hint = `if that is as it should be, add ${option("allowEmpty")}`;
    for (const [index, statement] of plan.statements.entries()) {
      const score = this.#scores[index];
      const { text, path } = statement;
      if (score.matches === 0) {
        const why =
          missingName(path, this.#paths, { namespaces }) ??
          (this.#noNumber && noNumberText(this.#noNumber)) ??
          "the input has these names, so check the predicates";
        throw new RunError("no-match", `${quote(text)} matches nothing: ${why}`, hint);
      }
      if (statement.verb !== "set" || !this.#findsNoValue(score)) continue;
      const why = missingName(statement.value, this.#paths, { namespaces, startsAtDocument: false });
      const reason = `${quote(text)} finds no value for any of its matches${why === undefined ? "" : `: ${why}`}`;
      throw new RunError("no-value", reason, `text goes in quotes, and a path starts at the match; ${hint}`);
    }
  }

  /** The user never named the plan's records, and an edit has no `lenient`, since it would leave the faults in. */
  #reworded(error: XmlError, { maxRecord = DEFAULT_MAX_RECORD }: DriveOptions): XmlError {
    const { kinds, keepsDocuments } = this.#params.plan.cut;
    const place = { ...error, record: undefined };
    if (error.code !== "record-too-large" || kinds.length === 0)
      return new XmlError(error.code, error.reason, { ...place, hint: withoutLenient(error.hint) });
    const what = keepsDocuments ? "the whole document" : "all of this";
    const reason = `a statement needs ${what} in memory, which is larger than the limit of ${sizeText(maxRecord)}`;
    const hint = `read only what is near each match, or raise ${option("maxRecord")}`;
    return new XmlError(error.code, reason, { ...place, hint });
  }
}
