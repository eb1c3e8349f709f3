// Which of a run's top rows are new, and which differ from what the database holds, in themselves or in the rows below them.
//
// The answer is the table `differences`. Its `place` is that of a key in `latest`, and its `part` is the index of a table in
// which that key differs, or NEW. Child rows have no order in a table, so they are compared as bags.

import { quoted } from "./database.ts";
import type { Dialect, Member, Target } from "./dialect.ts";
import { countRows, type Family, heldIsLatest, latestOf, stagedOfKeys } from "./merge.ts";

const NEW = -1;
/** SQLite limits the depth of an expression, and a chain of ORs is as deep as it is long. */
const MOST_IN_CHAIN = 100;

export const differencesOf = (db: Dialect<Target>, top: Target): string => db.temporary("differences", top.index);

/** One of the two sides of a comparison. */
interface Side {
  readonly name: "staged" | "held";
  /** A FROM list for a table's rows of the latest keys. */
  rows(member: Member): string;
  /** SQL for a column of those rows. */
  value(target: Target, column: number): string;
}

export const heldValue = ({ table }: Target, column: number): string => `held.${quoted(table.columns[column].name)}`;

function anyOf(conditions: readonly string[]): string {
  const chains: string[] = [];
  for (let at = 0; at < conditions.length; at += MOST_IN_CHAIN)
    chains.push(`(${conditions.slice(at, at + MOST_IN_CHAIN).join(" OR ")})`);
  return chains.join(" OR ");
}

/** The columns that can make a row differ, from the one at `first` on. */
const comparedColumns = ({ table }: Target, first: number): number[] =>
  table.columns.flatMap(({ isUncompared }, column) => (column < first || isUncompared ? [] : column));

class Comparison {
  readonly #db: Dialect<Target>;
  readonly #top: Target;
  readonly #members: readonly Member[];
  readonly #sides: readonly Side[];

  constructor(db: Dialect<Target>, { top, members }: Family<Target>) {
    const latest = latestOf(db, top);
    this.#db = db;
    this.#top = top;
    this.#members = members;
    this.#sides = [
      {
        name: "staged",
        rows: (member) => stagedOfKeys(db, member, latest),
        value: (target, column) => db.exact(target, column, target.values[column]),
      },
      {
        name: "held",
        rows: (member) => `${latest} AS latest JOIN ${member.target.name} AS held ON ${heldIsLatest(member)}`,
        value: (target, column) => db.exact(target, column, heldValue(target, column)),
      },
    ];
  }

  async run(): Promise<void> {
    const differences = differencesOf(this.#db, this.#top);
    await this.#db.store(differences, this.#topRows());
    for (const member of this.#top.isNew ? [] : this.#members.slice(1)) {
      if (member.target.table.keyIsGenerated) await this.#rankKeys(member);
      await this.#db.execute(`INSERT INTO ${differences} ${this.#childRows(member)}`);
    }
  }

  /** Keys that the table takes for equal are one, however they are spelled. */
  #topRows(): string {
    const [top, member, [staged, held]] = [this.#top, this.#members[0], this.#sides];
    const { columns, key } = top.table;
    const isNew = `held.${quoted(key[0])} IS NULL`;
    const differs = comparedColumns(top, 0)
      .filter((column) => !key.includes(columns[column].name))
      .map((column) => `${held.value(top, column)} IS DISTINCT FROM ${staged.value(top, column)}`);
    return `SELECT latest.place AS place, CASE WHEN ${isNew} THEN ${NEW} ELSE ${top.index} END AS part
      FROM ${staged.rows(member)} LEFT JOIN ${top.name} AS held ON ${heldIsLatest(member)} WHERE ${anyOf([isNew, ...differs])}`;
  }

  #ranksOf({ name }: Side, { index }: Target): string {
    return this.#db.temporary(`ranks_${name}`, index);
  }

  /**
   * A generated key is a file's name and an offset, which move while the record stays the same. So its rank within the
   * record is compared in its place: `a.xml#95` and `a.xml#140` are 1 and 2, and so are `b.xml#310` and `b.xml#355`.
   */
  async #rankKeys(member: Member): Promise<void> {
    const { target } = member;
    for (const side of this.#sides) {
      const key = side.value(target, target.table.key.length - 1);
      await this.#db.store(
        this.#ranksOf(side, target),
        `SELECT DISTINCT latest.place AS place, ${key} AS made,
           dense_rank() OVER (PARTITION BY latest.place ORDER BY length(${key}), ${key}) AS nth FROM ${side.rows(member)}`,
      );
    }
  }

  /** Each staged row counts 1 and each held row -1, so equal bags cancel out. */
  #childRows(member: Member): string {
    const { target } = member;
    const generated = this.#lineOf(target).filter(({ table }) => table.keyIsGenerated);
    const columns = comparedColumns(target, this.#top.table.key.length);
    const rowsOf = (side: Side, weight: number): string => {
      const values = new Map(columns.map((column) => [column, side.value(target, column)]));
      // A table starts with the key of each table above it, so a generated key is at the same index all the way down.
      const joins = generated.map((owner) => {
        const [column, ranks] = [owner.table.key.length - 1, `ranks${owner.index}`];
        values.set(column, `${ranks}.nth`);
        return `LEFT JOIN ${this.#ranksOf(side, owner)} AS ${ranks}
          ON ${ranks}.place = latest.place AND ${ranks}.made = ${side.value(target, column)}`;
      });
      const cells = Array.from(values, ([column, value]) => `${value} AS cell${column}`);
      return `SELECT ${["latest.place AS place", ...cells]}, ${weight} AS weight FROM ${side.rows(member)} ${joins.join(" ")}`;
    };
    const [staged, held] = this.#sides;
    return `SELECT DISTINCT place, ${target.index} FROM (${rowsOf(staged, 1)} UNION ALL ${rowsOf(held, -1)}) AS sides
      GROUP BY ${["place", ...columns.map((column) => `cell${column}`)]} HAVING sum(weight) <> 0`;
  }

  /** A table and those above it. */
  #lineOf(target: Target): Target[] {
    const parent = this.#members.find((member) => member.target.index === target.table.parent);
    return parent === undefined ? [target] : [...this.#lineOf(parent.target), target];
  }
}

export interface Compared {
  /** The name of a table with those rows of `latest` that are new or differ. */
  readonly changed: string;
  readonly counts: { readonly added: number; readonly updated: number; readonly unchanged: number };
}

/** Comes once `latest` is final, and before any of its rows is written. */
export async function compare(db: Dialect<Target>, family: Family<Target>): Promise<Compared> {
  const { top } = family;
  const [latest, differences, changed] = [
    latestOf(db, top),
    differencesOf(db, top),
    db.temporary("changed", top.index),
  ];
  await new Comparison(db, family).run();
  await db.store(changed, `SELECT * FROM ${latest} WHERE place IN (SELECT place FROM ${differences})`);
  const added = await countRows(db, `${differences} WHERE part = ${NEW}`);
  const updated = (await countRows(db, changed)) - added;
  return { changed, counts: { added, updated, unchanged: (await countRows(db, latest)) - added - updated } };
}
