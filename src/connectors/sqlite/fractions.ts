// The fraction of a decimal or a time, in a cell of JSON: `"1.50"`, or `"2024-03-01T17:54:48.5Z"`.

const endOf = (cell: string): number => cell.length - (cell.endsWith('Z"') ? 2 : 1);

export function placesIn(cell: string): number {
  const point = cell.indexOf(".");
  return point < 0 ? 0 : endOf(cell) - point - 1;
}

/** The same value with so many places, or with as few more as it needs. */
export function withPlaces(cell: string, places: number): string {
  if (cell === "null") return cell;
  const [point, end] = [cell.indexOf("."), endOf(cell)];
  let last = end;
  if (point >= 0) while (cell[last - 1] === "0") last--;
  const fraction = (point < 0 ? "" : cell.slice(point + 1, last)).padEnd(places, "0");
  return cell.slice(0, point < 0 ? end : point) + (fraction && `.${fraction}`) + cell.slice(end);
}
