import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The DevTools protocol over descriptors 3 and 4, where a NUL ends each message. */
function connect(child, onEvent) {
  const waiting = new Map();
  let lastId = 0;
  let unread = "";
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  child.stdio[3].on("error", () => {});
  child.stdio[4].setEncoding("utf8").on("data", (text) => {
    const messages = (unread + text).split("\0");
    unread = messages.pop();
    for (const message of messages.map((each) => JSON.parse(each))) (waiting.get(message.id) ?? onEvent)(message);
  });
  const ended = once(child, "exit").then(() => ({ error: { message: `Chromium has ended\n${log}` } }));
  return async (method, params, sessionId) => {
    const id = ++lastId;
    child.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    const { result, error } = await Promise.race([new Promise((resolve) => waiting.set(id, resolve)), ended]);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
}

/** Starts a headless Chromium that listens on no port, resolves no name, and has every request of a page refused. */
export async function startChromium() {
  const profile = mkdtempSync(join(tmpdir(), "xmlx-chromium-"));
  const flags = [
    "--headless",
    "--remote-debugging-pipe",
    `--user-data-dir=${profile}`,
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    // The sandbox refuses to run as root.
    ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
  ];
  const child = spawn("chromium", [...flags, "about:blank"], { stdio: ["ignore", "ignore", "pipe", "pipe", "pipe"] });
  const send = connect(child, ({ method, params, sessionId }) => {
    if (method !== "Fetch.requestPaused") return;
    // The page that asked may be gone by now.
    send("Fetch.failRequest", { requestId: params.requestId, errorReason: "BlockedByClient" }, sessionId).catch(
      () => {},
    );
  });
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await send("Target.attachToTarget", { targetId, flatten: true });
  await send("Fetch.enable", {}, sessionId);

  /** The value of an expression on a blank page, once it has settled. */
  async function evaluate(expression) {
    const params = { expression, awaitPromise: true, returnByValue: true };
    const { result, exceptionDetails } = await send("Runtime.evaluate", params, sessionId);
    if (exceptionDetails) throw new Error(result.description ?? result.value);
    return result.value;
  }

  return {
    evaluate,
    /** The text that a page shows once it has loaded. Each has a frame of its own, so that scripts start afresh. */
    async innerText(html) {
      const expression = `new Promise((resolve) => {
        const frame = Object.assign(document.createElement("iframe"), { width: 1000, srcdoc: ${JSON.stringify(html)} });
        frame.onload = () => {
          const root = frame.contentDocument.documentElement;
          // Of a hidden element, innerText is the source text.
          resolve(root.checkVisibility() ? root.innerText : "");
        };
        document.body.replaceChildren(frame);
      })`;
      return evaluate(expression);
    },
    async stop() {
      const exited = once(child, "exit");
      if (child.kill()) await exited;
      // Its helpers may still write there for a moment, and only `rm` looks again when it retries.
      await rm(profile, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
