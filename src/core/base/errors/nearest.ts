/** Edits needed to turn one word into another, where swapping two neighbours is one edit. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], beforeLast[j - 2] + 1);
    }
    beforeLast = last;
    last = row;
  }
  return last[b.length];
}

/** How unlike two words are, from 0 (the same but for case) to 1. A word that holds the other counts as near. */
export function unlikeness(word: string, other: string): number {
  const a = word.toLowerCase().slice(0, 200);
  const b = other.toLowerCase().slice(0, 200);
  const distance = editDistance(a, b) / Math.max(a.length, b.length, 1);
  const holds = Math.min(a.length, b.length) >= 3 && (a.includes(b) || b.includes(a));
  return holds ? distance / 2 : distance;
}

/** The candidate that `word` is most likely a slip for, if any is near enough. */
export function nearest(word: string, candidates: Iterable<string>, tolerance = 0.5): string | undefined {
  let best: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const score = unlikeness(word, candidate);
    if (score <= tolerance && score < least) [best, least] = [candidate, score];
  }
  return best;
}
