// Apart from cookies.ts, so that the library and its list of public suffixes are loaded only when they are needed.
import { CookieJar } from "tough-cookie";

export const createJar = (): CookieJar => new CookieJar();
