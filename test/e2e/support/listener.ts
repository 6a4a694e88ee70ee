import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { listen } from "./loopback.ts";

/** A web server on loopback for the length of one test. `answer(url)` gives `[content type, body]`. */
export async function startListener(
  answer = () => ["text/html", "<!doctype html><title>Client</title><h1>Client</h1>"],
) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await text(request) });
    const [type, body] = answer(request.url) ?? ["text/plain", ""];
    response.writeHead(200, { "Content-Type": type }).end(body);
  });
  const { port, close } = await listen(server);
  onTestFinished(close);
  return { origin: `http://127.0.0.1:${port}`, requests };
}
