// Inputs for `--all`, in the forms that it treats apart. Every `§` becomes a value that is nowhere else.
import fc from "fast-check";

const some = (item, maxLength = 4, minLength = 0) =>
  fc.array(item, { minLength, maxLength }).map((parts) => parts.join(""));
const NAMES = ["a", "b", "id", "name", "value", "position", "item", "p:a", "q:a", "r:b", "key", "A", "商品"];
const LABELS = ["Size", "size", "it's", "a&quot;b'c", " padded ", "12", "id", "x:y", "position"];
const ROOT = 'root xmlns:p="urn:p" xmlns:q="urn:p" xmlns:r="urn:r"';

const name = fc.constantFrom(...NAMES);
const label = fc.constantFrom(...LABELS.slice(0, 2), ...LABELS);
const attributes = fc
  .subarray(["id", "a", "name", "type", "r:a"], { maxLength: 2 })
  .map((names) => names.map((each) => ` ${each}="§"`).join(""));
const labelled = (form) =>
  fc
    .oneof(fc.uniqueArray(label, { maxLength: 3 }), fc.array(label, { maxLength: 2 }))
    .map((labels) => labels.map(form).join(""));

function keyed(depth) {
  const scalar = fc.constantFrom("<string>§</string>", "<integer>§</integer>", "<true/>", "<string/>");
  const value =
    depth === 0
      ? scalar
      : fc.oneof(
          { weight: 3, arbitrary: scalar },
          keyed(depth - 1),
          some(keyed(depth - 1), 2).map((items) => `<array>${items}</array>`),
        );
  return fc
    .uniqueArray(fc.tuple(label, value), { maxLength: 4, selector: ([key]) => key })
    .map((pairs) => `<dict>${pairs.map(([key, item]) => `<key>${key}</key>${item}`).join("")}</dict>`);
}

const list = fc.oneof(
  labelled((each) => `<param name="${each}">§</param>`),
  labelled((each) => `<size name="${each}" unit="§">§</size>`),
  labelled((each) => `<tag k="${each}" v="§"/>`),
  labelled((each) => `<prop><value>§</value><name>${each}</name></prop>`),
  keyed(2),
);

function element(depth) {
  const inner = depth > 0 && fc.oneof({ weight: 4, arbitrary: element(depth - 1) }, list);
  const content = inner
    ? fc.oneof(
        { weight: 3, arbitrary: fc.constant("§") },
        { weight: 8, arbitrary: some(inner) },
        some(fc.oneof(inner, fc.constant(" § ")), 3),
      )
    : fc.constantFrom("§", "§", "");
  return fc.tuple(name, attributes, content).map(([tag, attrs, text]) => `<${tag}${attrs}>${text}</${tag}>`);
}

const record = fc
  .tuple(fc.constantFrom("rec", "rec", "way"), attributes, some(fc.oneof(element(1), element(2), list), 3))
  .map(([tag, attrs, inner]) => `<${tag}${attrs}>${inner}</${tag}>`);
const family = Array.from({ length: 22 }, (_, i) => `<f${i} ref="§">§</f${i}>`).join("");
const around = (inner) => fc.tuple(some(element(1), 2), inner, some(element(1), 1)).map((parts) => parts.join(""));
const records = fc.tuple(some(record, 4, 1), fc.constantFrom(1, 1, 12)).map(([text, times]) => text.repeat(times));
const wrapped = fc.tuple(attributes, around(records)).map(([attrs, inner]) => `<list${attrs}>${inner}</list>`);
const document = fc
  .tuple(
    attributes,
    around(fc.oneof({ weight: 5, arbitrary: records }, { weight: 4, arbitrary: wrapped }, fc.constant(family))),
  )
  .map(([attrs, inner]) => `<${ROOT}${attrs}>${inner}</root>`);

/** One or two files, and the values that only one place in them has. */
export const inputs = fc.array(document, { minLength: 1, maxLength: 2 }).map((texts) => {
  const values = [];
  const files = texts.map((text) => text.replaceAll("§", () => values[values.push(`v${values.length}v`) - 1]));
  return { files, values };
});
