// The build for Node takes node/platform.ts in this file's place, for `xmlx` and `xmlx/core` alike.
import { type Platform, webPlatform } from "./web.ts";

export const platform: Platform = webPlatform;
