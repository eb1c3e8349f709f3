import type { CookieJar } from "tough-cookie";

const nameOf = (pair: string): string => pair.split("=")[0].trim();

/** The cookies that replies have set, by RFC 6265. Downloads that are given the same one are one visit to a server. */
export class Cookies {
  #jar: Promise<CookieJar> | undefined;
  /** Most cookies are never sent on, so they wait here, and the library is loaded only if a request follows. */
  readonly #unread: { line: string; url: string; now: Date }[] = [];

  take(url: URL, setCookie: readonly string[] = []): void {
    for (const line of setCookie) this.#unread.push({ line, url: url.href, now: new Date() });
  }

  /** The `Cookie` header of a request. `given` is the user's own, and yields to a cookie of the same name. */
  async headerFor(url: URL, given: string | undefined): Promise<string | undefined> {
    if (this.#jar === undefined && this.#unread.length === 0) return given;
    this.#jar ??= import("./cookie-jar.ts").then(({ createJar }) => createJar());
    const jar = await this.#jar;
    for (const { line, url: from, now } of this.#unread.splice(0))
      jar.setCookieSync(line, from, { now, ignoreError: true });
    const pairs = jar.getCookiesSync(url.href, { sort: true }).map((cookie) => cookie.cookieString());
    if (pairs.length === 0) return given;
    const names = new Set(pairs.map(nameOf));
    return [...(given?.split(/; */) ?? []).filter((pair) => !names.has(nameOf(pair))), ...pairs].join("; ");
  }
}
