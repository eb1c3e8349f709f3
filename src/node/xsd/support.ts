export { compileSchema } from "./libxml2.ts";
export { schemaStore } from "./store.ts";
