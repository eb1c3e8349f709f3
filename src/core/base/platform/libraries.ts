// The libraries that synchronous code needs now and then. A bundler drops those that a page never calls for.
// The build for Node takes node/lazy-libraries.ts in this file's place, so that start-up pays for none of them.
import * as entities from "entities/decode";
import * as luxon from "luxon";
import * as parse5 from "parse5";
import picomatch from "picomatch/posix.js";
import sax from "sax";

export const loadEntities = (): Pick<typeof entities, "decodeHTMLStrict"> => ({
  decodeHTMLStrict: entities.decodeHTMLStrict,
});
export const loadLuxon = (): typeof luxon => luxon;
export const loadParse5 = (): typeof parse5 => parse5;
export const loadPicomatch = (): Pick<typeof picomatch, "makeRe"> => picomatch;
export const loadSax = (): typeof sax => sax;
