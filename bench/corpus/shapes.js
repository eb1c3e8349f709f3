import { STANDARD_SHAPES } from "./standards.js";

export const CATALOG_NAMESPACE = "urn:bench:catalog";
export const GOODS_NAMESPACE = "urn:bench:goods";
export const WIDE_FIELDS = Array.from({ length: 200 }, (_, i) => `field${i + 1}`);

const STATUSES = ["active", "retired", "active"];
const CURRENCIES = ["USD", "EUR", "CHF"];

function product(random, id) {
  // The CDATA and the comment hold a record's tag, which a reader that guesses boundaries would take for one.
  const description = random.oneIn(5)
    ? `<![CDATA[<p>${random.word()} & <i>${random.word()}</i> <product> ${random.word()}</p>]]>`
    : random.phrase(5, 40);
  const brand = random.oneIn(4) ? "" : `\n      <brand>${random.word()}</brand>`;
  const comment = random.oneIn(200) ? '    <!-- <product id="sold-out"/> -->\n' : "";
  return `${comment}    <product id="${id}" status="${random.pick(STATUSES)}">
      <sku>0${random.between(10_000_000, 99_999_999)}</sku>
      <title>${random.phrase(2, 7)}</title>
      <description>${description}</description>
      <g:price currency="${random.pick(CURRENCIES)}">${random.between(0, 1999)}.${random.twoDigits(0, 99)}</g:price>
      <g:stock>${random.between(0, 499)}</g:stock>${brand}
      <updated>${random.timestamp()}Z</updated>
      <size unit="cm">
        <width>${random.between(1, 200)}</width>
        <height>${random.between(1, 200)}</height>
      </size>
      <tags>${random.repeat(1, 4, () => `\n        <tag>${random.word()}</tag>`)}
      </tags>
    </product>
`;
}

function post(random, id) {
  const body = random.repeat(1, 4, () => `&lt;p&gt;${random.phrase(5, 45)}&lt;/p&gt;&#xA;`);
  const question = random.oneIn(3)
    ? ` Title="${random.phrase(3, 10)}" Tags="${random.repeat(1, 3, () => `&lt;${random.word()}&gt;`)}"`
    : "";
  return (
    `  <row Id="${id}" PostTypeId="${question ? 1 : 2}" CreationDate="${random.timestamp()}.000"` +
    ` Score="${random.between(-10, 110)}" ViewCount="${random.between(0, 90_000)}" Body="${body}"` +
    ` OwnerUserId="${random.between(1, 999_999)}"${question} CommentCount="${random.between(0, 9)}" />\n`
  );
}

function page(random, id) {
  const text = random.repeat(1, random.oneIn(20) ? 120 : 12, () => random.phrase(10, 90), "\n\n");
  return `  <page>
    <title>${random.phrase(1, 4)}</title>
    <ns>${random.oneIn(3) ? random.between(1, 14) : 0}</ns>
    <id>${id}</id>
    <revision>
      <id>${random.between(1, 999_999_999)}</id>
      <timestamp>${random.timestamp()}Z</timestamp>
      <contributor><username>${random.word()}</username><id>${random.between(1, 9_999_999)}</id></contributor>
      <text xml:space="preserve">${text}</text>
    </revision>
  </page>
`;
}

function wideEntry(random) {
  const fields = WIDE_FIELDS.map((name) => `    <${name}>${random.word()}</${name}>\n`);
  return `  <entry>\n${fields.join("")}  </entry>\n`;
}

/** About 100 KB of what a reader that starts in the middle of a file would take for records. */
function decoys(random) {
  const decoy = () => `    <product id="0" status="active"><sku>0</sku><title>${random.word()}</title></product>\n`;
  return random.repeat(500, 2000, decoy);
}

/** Products, of which one in twenty ends with decoys between `opening` and `closing`. They are most of the file. */
function misleading(opening, closing) {
  const record = (random, id) => {
    const hidden = random.oneIn(20) ? `${opening}\n${decoys(random)}${closing}` : "";
    return product(random, id).replace("</tags>", () => `</tags>${hidden}`);
  };
  return { ...PRODUCTS, record };
}

const PRODUCTS = {
  opening: `<catalog xmlns="${CATALOG_NAMESPACE}" xmlns:g="${GOODS_NAMESPACE}">
  <supplier>Bench Trading</supplier>
  <products>
`,
  record: product,
  closing: "  </products>\n</catalog>\n",
};

/** What stands before the records, one record, and what stands after. */
export const SHAPES = {
  products: PRODUCTS,
  cdata: misleading("<source><![CDATA[", "]]></source>"),
  comments: misleading("<!--", "-->"),
  nested: misleading("<related>", "</related>"),
  posts: { opening: "<posts>\n", record: post, closing: "</posts>\n" },
  pages: {
    opening: '<wiki xmlns="urn:bench:wiki" xml:lang="en">\n  <siteinfo><sitename>Bench</sitename></siteinfo>\n',
    record: page,
    closing: "</wiki>\n",
  },
  tiny: {
    opening: "<readings>\n",
    record: (random, id) => `<r t="${id}"><v>${random.between(0, 9999)}</v></r>\n`,
    closing: "</readings>\n",
  },
  wide: { opening: "<entries>\n", record: wideEntry, closing: "</entries>\n" },
  ...STANDARD_SHAPES,
};

/** The three shapes that the headline figures are taken on. */
export const MAIN_SHAPES = ["products", "posts", "pages"];
