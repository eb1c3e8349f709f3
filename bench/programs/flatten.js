/** A product as a flat object for each of its tags. It is a module of its own, so that workers can load it. */
export default function flatten(product) {
  return product.split("tags").map((part) => part.map());
}
