import type { Tape } from "../../xml/index.ts";
import { openingOf } from "../../xml/index.ts";
import type { Headers } from "./headers.ts";
import type { Role } from "./roles.ts";

/** An element that is open in the skim, or the document. */
export class OpenElement {
  readonly name: string;
  readonly role: Role;
  readonly start: number;
  /** NO_TOKEN once the tape has been cleared. */
  token: number;
  headers: Headers | undefined;
  /** How many children it has had, for each counter of the plan. */
  counts: number[] | undefined;
  /** The bits of the kinds of record that it has held. */
  holds = 0;
  /** That of its start tag, once a context has needed it. */
  offset: number | undefined;
  #tag: string | undefined;

  constructor(name: string, role: Role, token: number, start: number) {
    this.name = name;
    this.role = role;
    this.token = token;
    this.start = start;
  }

  /** Its start tag. It has to be asked for once while the element is still on the tape. */
  tag(tape: Tape): string {
    this.#tag ??= `${openingOf(tape, this.token)}>`;
    return this.#tag;
  }

  count(counters: readonly number[]): void {
    for (let i = 0; i < counters.length; i++) {
      this.counts ??= [];
      this.counts[counters[i]] = (this.counts[counters[i]] ?? 0) + 1;
    }
  }
}
