// Tests import parts of the core directly, and not through an entry point that would do this.
import { useNode } from "../../src/node/platform.ts";

useNode();
