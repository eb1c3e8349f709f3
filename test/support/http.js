import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { onTestFinished } from "vitest";

/** Gives the server's host and port. It lasts for one test. */
export async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** The handlers answer a request each, and the last one all the rest. */
export async function serve(...handlers) {
  const requests = [];
  const host = await listening(
    createServer((request, response) => {
      requests.push(request);
      handlers[Math.min(requests.length, handlers.length) - 1](response, request);
    }),
  );
  return { origin: `http://${host}`, url: new URL(`http://${host}/feed.xml`), requests };
}

export const status = (code, headers) => (response) => response.writeHead(code, headers).end();
export const whole = (body, headers) => (response) =>
  response.writeHead(200, { "content-length": body.length, ...headers }).end(body);

/** Makes a server a proxy that tunnels to this machine's ports alone. `refusal` gives the status for a request. */
export async function tunneling(server, refusal = () => undefined) {
  const requests = [];
  server.on("connect", (request, socket) => {
    requests.push(request);
    onTestFinished(() => socket.destroy());
    socket.on("error", () => {});
    if (refusal(request)) return socket.end(`HTTP/1.1 ${refusal(request)} No\r\nLocation: /\r\n\r\n`);
    const target = connect(Number(request.url.split(":").at(-1)), "127.0.0.1", () => {
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket.pipe(target).pipe(socket);
    }).on("error", () => socket.destroy());
  });
  return { host: await listening(server), requests };
}
