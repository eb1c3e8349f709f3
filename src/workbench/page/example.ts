const CUSTOMERS = ["Ann Okafor", "Björn Lind", "Chen Wei", "Dara O'Neill", "Émile Roux", "Farah Aziz", "Goran Ilić"];
const CITIES = ["Bergen", "Cork", "Gdańsk", "Lisbon", "Split"];
const GOODS: [sku: string, title: string, cents: number][] = [
  ["00417", "Rope &amp; cleat", 1990],
  ["00982", "Brass lamp", 24_000],
  ["01305", "Deck oil, 1 l", 1450],
  ["02260", "Signal flag", 625],
];
const NOTES = ["", "<note>Leave at the quay</note>", "", "<note/>", ""];
const ORDERS = 48;

const amount = (cents: number): string => (cents / 100).toFixed(2);

function order(n: number): string {
  const lines = Array.from({ length: 1 + (n % 3) }, (_, i) => ({
    good: GOODS[(n + i) % GOODS.length],
    qty: 1 + ((n * 7 + i) % 4),
  }));
  const total = lines.reduce((sum, { good, qty }) => sum + good[2] * qty, 0);
  const items = lines.map(
    ({ good: [sku, title, cents], qty }) =>
      `    <line sku="${sku}"><title>${title}</title><qty>${qty}</qty><price>${amount(cents)}</price></line>\n`,
  );
  return `  <order id="A-${1001 + n}" status="${n % 5 === 3 ? "open" : "paid"}">
    <placed>${new Date(Date.UTC(2024, 2, 1, 8 + 5 * n, 13 * n)).toISOString().replace(".000", "")}</placed>
    <customer><name>${CUSTOMERS[n % CUSTOMERS.length]}</name><city>${CITIES[n % CITIES.length]}</city></customer>
${items.join("")}    <total currency="EUR">${amount(total)}</total>${NOTES[n % NOTES.length]}
  </order>\n`;
}

/** A small export with what real ones have: a header, a list in each record, codes, and empty and missing values. */
export function exampleFile(): File {
  const orders = Array.from({ length: ORDERS }, (_, n) => order(n)).join("");
  return new File([`<export shop="Harbour Supply">\n${orders}</export>\n`], "example-orders.xml");
}
