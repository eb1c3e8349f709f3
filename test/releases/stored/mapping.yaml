namespaces: { s: "urn:example:shop" }
name: orders
rows: s:order
key: id
columns:
  id: "@id"
  shop: /s:orders/s:shop
  total: { path: s:total, type: decimal }
  day: { path: s:day, type: date }
  paid: { path: "@paid", type: bool }
tables:
  lines:
    rows: s:line
    columns:
      item: .
      count: { path: "@count", type: int }
