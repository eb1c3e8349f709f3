// Invented records in the shapes of three public formats: deep, with optional parts and lists inside lists.

const element = (name, content, attributes = "") => `<${name}${attributes}>${content}</${name}>\n`;
/** `nested("a/b", 1)` is `<a><b>1</b></a>`, each on its line. */
const nested = (path, content) => path.split("/").reduceRight((inner, name) => element(name, inner), content);
const optional = (random, oneMissingIn, make) => (random.oneIn(oneMissingIn) ? "" : make());

function transaction(random) {
  const role = random.pick(["Dbtr", "Cdtr"]);
  const iban = `DE${random.twoDigits(10, 99)}${random.between(1e8, 1e9 - 1)}${random.between(1e8, 1e9 - 1)}`;
  return element(
    "TxDtls",
    nested("Refs/EndToEndId", `E${random.between(1, 999_999_999)}`) +
      element("RltdPties", nested(`${role}/Nm`, random.phrase(2, 3)) + nested(`${role}Acct/Id/IBAN`, iban)) +
      optional(random, 4, () => nested("RmtInf/Ustrd", random.phrase(3, 12))),
  );
}

function entry(random, id) {
  const day = random.timestamp().slice(0, 10);
  const family = element("Cd", random.pick(["RCDT", "ICDT"])) + element("SubFmlyCd", "ESCT");
  return element(
    "Ntry",
    element("NtryRef", id) +
      element("Amt", `${random.between(0, 99_999)}.${random.twoDigits(0, 99)}`, ' Ccy="EUR"') +
      element("CdtDbtInd", random.pick(["CRDT", "DBIT"])) +
      element("Sts", "BOOK") +
      nested("BookgDt/Dt", day) +
      nested("ValDt/Dt", day) +
      nested("BkTxCd/Domn", element("Cd", "PMNT") + element("Fmly", family)) +
      element(
        "NtryDtls",
        random.repeat(1, random.oneIn(10) ? 5 : 1, () => transaction(random)),
      ),
  );
}

function article(random, id) {
  const list = (name, most, make) => element(name, random.repeat(1, most, make));
  const date = () =>
    element("Year", random.between(1990, 2025)) +
    element("Month", random.twoDigits(1, 12)) +
    element("Day", random.twoDigits(1, 28));
  const author = () =>
    element(
      "Author",
      element("LastName", random.word()) +
        element("ForeName", random.word()) +
        optional(random, 2, () => nested("AffiliationInfo/Affiliation", random.phrase(6, 18))),
      ' ValidYN="Y"',
    );
  const topic = (name) =>
    element(name, random.phrase(1, 3), ` UI="D${random.between(1e5, 999_999)}" MajorTopicYN="${random.pick("YN")}"`);
  const heading = () =>
    element("MeshHeading", topic("DescriptorName") + optional(random, 2, () => topic("QualifierName")));
  const italics = () => (random.oneIn(8) ? ` <i>${random.word()}</i> ${random.word()}` : "");
  const passage = () => element("AbstractText", random.phrase(20, 80) + italics(), ` Label="${random.word()}"`);
  const issue = element("Volume", random.between(1, 300)) + element("PubDate", date());
  const details =
    element("Journal", element("JournalIssue", issue) + element("Title", random.phrase(1, 5))) +
    element("ArticleTitle", random.phrase(6, 20) + italics()) +
    optional(random, 5, () => list("Abstract", 4, passage)) +
    list("AuthorList", 9, author) +
    element("Language", "eng");
  const citation =
    element("PMID", id, ' Version="1"') +
    element("DateRevised", date()) +
    element("Article", details, ' PubModel="Print"') +
    optional(random, 6, () => list("MeshHeadingList", 14, heading));
  return element("PubmedArticle", element("MedlineCitation", citation, ' Status="MEDLINE" Owner="NLM"'));
}

function feature(random, id) {
  const edit =
    `id="${id}" version="${random.between(1, 20)}" changeset="${random.between(1, 99_999_999)}"` +
    ` timestamp="${random.timestamp()}Z" user="${random.word()}" uid="${random.between(1, 9_999_999)}"`;
  const keys = ["highway", "name", "surface", "building", "source", "addr:street"];
  const tags = () =>
    keys
      .slice(random.between(0, keys.length - 1))
      .map((key) => `  <tag k="${key}" v="${random.word()}"/>\n`)
      .join("");
  if (random.oneIn(9)) {
    const points = random.repeat(2, 16, () => `  <nd ref="${random.between(1, 999_999_999)}"/>\n`);
    return ` <way ${edit}>\n${points}${tags()} </way>\n`;
  }
  const degrees = (most) => `${random.between(-most, most)}.${random.between(1e6, 9_999_999)}`;
  const start = ` <node ${edit} lat="${degrees(80)}" lon="${degrees(179)}"`;
  return random.oneIn(10) ? `${start}>\n${tags()} </node>\n` : `${start}/>\n`;
}

export const STANDARD_SHAPES = {
  statement: {
    opening: `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">\n<BkToCstmrStmt>
${nested("GrpHdr/MsgId", "M-1")}<Stmt>\n${element("Id", "S-1")}${nested("Acct/Id/IBAN", "DE02100100100000000001")}`,
    record: entry,
    closing: "</Stmt>\n</BkToCstmrStmt>\n</Document>\n",
  },
  medline: { opening: "<PubmedArticleSet>\n", record: article, closing: "</PubmedArticleSet>\n" },
  osm: { opening: '<osm version="0.6">\n', record: feature, closing: "</osm>\n" },
};
