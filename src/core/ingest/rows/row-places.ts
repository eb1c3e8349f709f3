// A database finds a repeated key after the unit has gone, and a pipe cannot be read again. So rows that have a key
// take their places with them. No other output pays for this.
import type { UnitDecoder } from "../../engine/index.ts";
import type { LaidTable } from "../plan/layout.ts";
import type { IngestParams } from "../plan/params.ts";
import type { RowPlaces } from "../sink.ts";

export const needsPlaces = ({ placesKeys }: IngestParams, { columns }: LaidTable): boolean =>
  placesKeys && columns.some(({ isKey, copies }) => isKey && copies === undefined);

/** The places of some of the unit's own tokens. */
export function placesOf(decoder: UnitDecoder, tokens: readonly number[]): RowPlaces {
  const indexes = tokens.map((token) => decoder.origins.indexOf(token));
  const positions = new Float64Array(3 * tokens.length);
  // In the order of the input, so that its lines are counted once.
  for (const row of indexes.map((_, row) => row).sort((a, b) => indexes[a] - indexes[b])) {
    const { line, column, offset } = decoder.positionAt(indexes[row]);
    positions[3 * row] = line;
    positions[3 * row + 1] = column;
    positions[3 * row + 2] = offset;
  }
  return { file: decoder.unit.name, positions };
}
