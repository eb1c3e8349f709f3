// The texts of which packed-samples.json holds the output of the bzip2, zstd and xz commands.

function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % limit;
  };
}

function items(count) {
  const random = seeded(count);
  const word = () => Array.from({ length: 2 + random(6) }, () => "eeetaoinshrdluxq"[random(1 + random(16))]).join("");
  const item = (_, id) => `<item id="${id}"><name>${word()} ${word()}</name><qty>${random(99)}</qty></item>\n`;
  return `<items>\n${Array.from({ length: count }, item).join("")}</items>\n`;
}

export const TEXTS = {
  empty: "",
  short: items(6),
  // Packed with a window of 1 KB too, which gives many blocks that share their tables.
  medium: items(150),
  // Several blocks, and several laps of a small window.
  periodic: items(9).repeat(1500),
  // A bzip2 block lists the bytes that it uses, one bit for each. For these, that list is the signature of a block.
  decoy: "\"#')/1347:=>ACFGIKLO".repeat(12_000),
  runs: `<a>${[3, 4, 5, 255, 259, 260, 3_000_000].map((length) => "x".repeat(length)).join("-")}</a>`,
};
