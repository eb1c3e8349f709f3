import { expect } from "vitest";

// Should a test ever name a bucket without keys, the AWS library must not ask the network for some.
process.env.AWS_EC2_METADATA_DISABLED = "true";

// Tests reach their own servers, and never through a proxy of the machine.
for (const name of Object.keys(process.env)) if (/^(https?|all|no)_proxy$/i.test(name)) delete process.env[name];

// Node reads this file at every start, which costs each run of the command 45 ms. Only npm may need it.
if (!expect.getState().testPath.endsWith(".service.test.js")) delete process.env.NODE_EXTRA_CA_CERTS;
