import { execFileSync } from "node:child_process";
import { startPostgres } from "../../test/support/postgres.js";
import { inputOf } from "../corpus/cache.js";
import { MB, mappingFile, remove, scratchPath, xmlx } from "../harness/commands.js";
import { missingProgram, products, TYPED_COLUMNS } from "../harness/entrants.js";
import { number } from "../harness/figures.js";
import { scaled } from "../harness/race.js";
import { allRan, pairedRatio } from "../harness/section.js";

/** About a million products, with two and a half tags each. */
const INPUT = products(630 * MB);
const MAPPING = {
  rows: "product",
  key: "id",
  columns: TYPED_COLUMNS,
  tables: { tag: { rows: "tags/tag", columns: { tag: "." } } },
};
/** Every version of a row that a statement has outdated, whether or not a vacuum has removed it since. */
const OUTDATED_ROWS = "SELECT sum(n_tup_upd + n_tup_del) FROM pg_stat_user_tables";
const OTHER_SESSIONS =
  "SELECT FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()";

/** Loads the input, and then races two nights that bring it again. Gives a way to run one more unchanged night. */
async function raceNights(section, database, out, reset) {
  const mapping = mappingFile("nights", MAPPING);
  const { path } = await inputOf(scaled(INPUT, section.scale));
  const sync = (...flags) => xmlx("ingest", mapping, path, "--out", out, "--if-exists", "sync", ...flags);
  const runOnce = ([node, ...args]) => execFileSync(node, args, { stdio: "pipe" });
  runOnce(sync());
  const { plain, skipping } = await section.race({
    plain: { name: `\`sync\` into ${database}`, input: INPUT, reset, command: () => sync() },
    skipping: {
      name: `\`--skip-unchanged\` into ${database}`,
      input: INPUT,
      reset,
      command: () => sync("--skip-unchanged"),
    },
  });
  section.compare(skipping, plain);
  section.staysSmall(skipping);
  const measure = `time of an unchanged night in ${database}, against a plain sync`;
  if (allRan(plain, skipping)) section.atMost(measure, pairedRatio("seconds", skipping, plain), 0.7);
  return () => runOnce(sync("--skip-unchanged"));
}

async function inPostgres(section) {
  const server = await startPostgres();
  process.on("exit", server.stop);
  const { url, query } = await server.createDatabase();
  const night = await raceNights(section, "PostgreSQL", url, () =>
    query("VACUUM ANALYZE").then(() => query("CHECKPOINT")),
  );
  const outdated = async () => {
    // A session hands in its counts as it ends.
    while ((await query(OTHER_SESSIONS)).length > 0);
    return Number((await query(OUTDATED_ROWS))[0][0]);
  };
  const before = await outdated();
  night();
  section.atMost("dead rows that an unchanged night leaves in PostgreSQL", (await outdated()) - before, 0, number);
  await query("DROP TABLE product, tag");
}

export async function run(section) {
  for (const [database, name] of Object.entries({ SQLite: "nights.db", DuckDB: "nights.duckdb" })) {
    await raceNights(section, database, scratchPath(name));
    remove(scratchPath(name));
  }
  const missing = missingProgram("psql");
  if (missing) section.skip("nights in PostgreSQL", missing);
  else await inPostgres(section);
}
