import { existsSync, readFileSync } from "node:fs";

export const FEED = `<feed>
<item id="1"><n>5</n><note/></item>
<item id="2"><n>five</n></item>
<item id="3"><n>7</n></item>
</feed>`;

export const RSS = `<rss xmlns:atom="http://www.w3.org/2005/Atom"><channel>
<title>News</title><link>http://example.org/</link>
<atom:link href="http://example.org/feed" rel="self"/><atom:link href="http://example.org/hub" rel="hub"/>
<item><title>One</title><link>http://example.org/1</link><atom:link href="a"/><atom:link href="b"/></item>
<item><title>Two</title><link>http://example.org/2</link><atom:link href="c"/></item>
</channel></rss>`;

/** Fields that all records have, `f_aa` to `f_ej`, which are too many for a screen. */
const FIELDS = [..."abcde"].flatMap((first) => [..."abcdefghij"].map((second) => `f_${first}${second}`));
export const WIDE = `<r>${`<i>${FIELDS.map((name) => `<${name}>in ${name}</${name}>`).join("")}</i>`.repeat(2)}</r>`;

const REAL = process.env.XMLX_REAL_FILES;

/** The paths of those public files, where they are at hand. */
export const realFiles = (...names) => (REAL && existsSync(REAL) ? names.map((name) => `${REAL}/${name}.xml`) : []);

export const stored = (name) => readFileSync(`test/releases/stored/${name}`, "utf8");
