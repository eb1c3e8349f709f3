export const schema = (content, attributes = "") =>
  `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" ${attributes}>${content}</xs:schema>`;

export const sequence = (content) => `<xs:complexType><xs:sequence>${content}</xs:sequence></xs:complexType>`;

/** A `feed` of locally declared `item`s, each with an integer `n`. */
export const FEED = schema(
  `<xs:element name="feed">${sequence(`
    <xs:element name="item" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
      <xs:sequence><xs:element name="n" type="xs:int"/></xs:sequence>
      <xs:attribute name="on" type="xs:date"/>
    </xs:complexType></xs:element>`)}</xs:element>`,
  'targetNamespace="urn:feed" elementFormDefault="qualified"',
);

/** Each item is on a line of its own, from line 2. */
export const feed = (...items) => `<feed xmlns="urn:feed">\n${items.join("\n")}\n</feed>`;
export const item = (n) => `<item><n>${n}</n></item>`;
