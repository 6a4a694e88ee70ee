// The verifier on Node, over real sockets.
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { createVerifier } from "../../../src/verifier/index.ts";
import { startLiveServer } from "../../support/live-server.ts";
import { expectRefusal } from "../../verifier/issuer.ts";
import { listen } from "../support/loopback.ts";
import { accessToken, bearer, SUPPLY } from "./support.ts";

const calling = (headers) => new Request("http://127.0.0.1/products", { headers });

async function serve(handler) {
  const { port, close } = await listen(createServer(handler));
  onTestFinished(close);
  return `http://127.0.0.1:${port}`;
}

test("tokens and UTF-8 passwords pass, and a trusted API's callers are throttled one by one", async () => {
  const server = await startLiveServer({ vars: { TRUSTED_PROXIES: "127.0.0.1", THROTTLE_SOURCE_TRIES: "1" } });
  onTestFinished(server.close);
  const verifier = createVerifier({ issuer: server.issuer, audience: "ipim-supply" });
  expect((await verifier.verify(calling(bearer(await accessToken(server))))).nickname).toBe("ipim-supply");

  const account = { password: "größer als zwölf €", permissions: ["ipim-supply.api:read"], tenants: [{ id: 1 }] };
  await server.admin("PUT", "/users/umlauts", account);
  // Node holds a header as one character for each byte.
  const from = (address, password) =>
    verifier.verify(
      calling({ "iPIM-User": "umlauts", "iPIM-Pass": Buffer.from(password).toString("latin1") }),
      {},
      { address },
    );
  await expectRefusal(from("192.0.2.1", "wrong"), 401, "invalid_credentials");
  await expectRefusal(from("192.0.2.1", "wrong again"), 429, "too_many_requests");
  expect((await from("192.0.2.2", account.password)).nickname).toBe("umlauts");
});

test("a password does not follow a redirect", async () => {
  const reached = [];
  const elsewhere = await serve((request, response) => response.end(String(reached.push(request.url))));
  const origin = await serve((_, response) => response.writeHead(307, { Location: elsewhere }).end());
  const verifier = createVerifier({ issuer: `${origin}/iPIM`, audience: "ipim-supply" });
  await expectRefusal(verifier.verify(calling(SUPPLY)), 503, "temporarily_unavailable", /status 307/);
  expect(reached).toEqual([]);
});

test("the timeout covers a body that never ends", async () => {
  const origin = await serve((_, response) => response.write("{"));
  const verifier = createVerifier({ issuer: `${origin}/iPIM`, audience: "ipim-supply", timeoutSeconds: 0.5 });
  await expectRefusal(verifier.verify(calling(SUPPLY)), 503, "temporarily_unavailable", /did not answer/);
});
