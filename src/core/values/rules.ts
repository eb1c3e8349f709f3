// What a column asks of its values, and what a reader gives for a text that fits or does not.
import { Fault, quote } from "../base/index.ts";

export const COLUMN_TYPES = [
  "string",
  "int",
  "bigint",
  "decimal",
  "float",
  "bool",
  "date",
  "datetime",
  "timestamp",
  "xml",
] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** The options of a column that say which texts fit it, and what they mean. */
export interface ValueRules {
  type?: ColumnType;
  default?: string | number | boolean | null;
  nulls?: readonly string[];
  lenient?: boolean;
  trim?: boolean;
  /** Texts as they are written, each with what it stands for. */
  values?: Readonly<Record<string, string | number | boolean | null>>;
  otherValues?: "error" | "keep";
  format?: string | readonly string[];
  locale?: string;
  timezone?: string;
  decimalMark?: string;
  groupMark?: string;
  scale?: number;
}

/** What exports put where they have no value. */
const PLACEHOLDER = /^(#?n[/.]?a\.?|null|nil|none|nan|unknown|undefined|tb[ad]|\\N|[-\u2013\u2014?.]+)$/i;

/** A text that does not fit its type. Not an Error, because a lenient column may meet millions of them. */
export class Misfit {
  readonly text: string;
  /** The rest of a sentence whose subject is the text: "is not an integer". */
  readonly problem: string;
  readonly hint: string | undefined;

  constructor(text: string, problem: string, hint?: string) {
    this.text = text;
    this.problem = problem;
    this.hint = hint;
  }

  get reason(): string {
    return `${quote(this.text)} ${this.problem}`;
  }

  toFault(hint = this.#inputHint()): Fault {
    return new Fault("bad-value", this.reason, { hint });
  }

  /** No format or mark makes a value of a placeholder. */
  #inputHint(): string | undefined {
    if (!PLACEHOLDER.test(this.text)) return this.hint;
    return `if it stands for no value, give the column nulls: [${quote(this.text)}]`;
  }
}

/** Gives the canonical text of a value, or says why there is none. */
export type ValueReader = (text: string) => string | Misfit;
