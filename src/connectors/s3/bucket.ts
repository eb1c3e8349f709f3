// The requests to a bucket, for other folders. To import this is to load the optional S3 library.

export { fetching, storing } from "./client.ts";
export { statusOf } from "./failure.ts";
export { copyObject } from "./multipart.ts";
export { findObject, inParallel, listObjects, putObject, removeObjects } from "./objects.ts";
export { noSuchObject, objectSource, readRange } from "./read.ts";
export { Upload } from "./upload.ts";
