import { GB, ingestCommand, MB, mappingFile, xmlx } from "../harness/commands.js";
import { missingProgram, products, TYPED_COLUMNS } from "../harness/entrants.js";
import { size } from "../harness/figures.js";
import { allRan } from "../harness/section.js";

/** DuckDB's share comes on top of an ingest's. */
export const MOST_SQL_MEMORY = 400 * MB;

const QUERY = "select brand, count(*), sum(price) from product group by 1";
const XQUERY = `for $product in //*:product group by $brand := string($product/*:brand)
  return string-join(($brand, count($product), sum($product/*:price ! xs:decimal(.))), ',')`;

export const draftedSql = (file) => xmlx("sql", QUERY, file, "--to", "csv");

/** The groups come in any order, and BaseX writes no header and no zero at the end of a fraction. */
function groupsIn(output) {
  const lines = output.split("\n").filter((line) => /,[\d.]+$/.test(line));
  return lines.map((line) => line.replace(/(\.\d*[1-9])0+$|\.0+$/, "$1")).sort();
}

export async function run(section) {
  const mapping = mappingFile("typed", { rows: "product", columns: TYPED_COLUMNS });
  const grouping = (name, input, command) => ({ name, input, command, agrees: "groups", answer: groupsIn });
  const unmapped = (input) => grouping("`sql`, with no mapping", input, draftedSql);
  const large = products(GB);
  const { plain, mapped, drafted } = await section.race({
    plain: { name: "the plain ingest", input: large, command: ingestCommand("products") },
    mapped: grouping("`sql --mapping`", large, (file) => [...draftedSql(file), "--mapping", mapping]),
    drafted: unmapped(large),
  });
  section.compare(mapped, plain, 0.6);
  section.compare(drafted, plain, 0.25);
  for (const result of [mapped, drafted].filter((each) => allRan(each)))
    section.atMost(`${result.name}: peak memory`, result.memory, MOST_SQL_MEMORY, size);

  const small = products(100 * MB);
  const { ours, peer } = await section.race({
    ours: unmapped(small),
    peer: { ...grouping("BaseX", small, (file) => ["basex", "-i", file, XQUERY]), missing: missingProgram("basex") },
  });
  section.compare(ours, peer, 5);
}
