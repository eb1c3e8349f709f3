// The pool of threads, and the host that gives it to the engine together with files and codecs.

export { nodeHost } from "./node-host.ts";
export { TRANSFORM_OPTIONS, type TransformOptions, transformedBatches } from "./transform/transform.ts";
