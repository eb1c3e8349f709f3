/** What starts like a URL, as no path does. */
export const URL_START = /^([a-z][a-z0-9+.-]+):\/\//i;

/** A path as it is, and a URL without what may be secret: its user, password, query string and fragment. */
export function shownName(name: string | URL): string {
  const text = String(name);
  const start = URL_START.exec(text)?.[0];
  if (start === undefined) return text;
  const rest = text.slice(start.length);
  if (URL.canParse(text)) return start + rest.replace(/^[^/?#]*@/, "").replace(/[?#].*/s, "");
  // A password with a bare / ? or # leaves no way to tell where it ends.
  return rest.includes("@") ? `${start}…` : start + rest.replace(/[?#].*/s, "");
}
