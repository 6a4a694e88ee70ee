// The demo client's side of a login, so that the URL in the greeting ends on a page. It is no part of the Worker.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { PATHS } from "../../model/paths.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import { DEMO_PORTAL } from "../demo-data.ts";
import { callLocal } from "./local-call.ts";
import { type Outcome, PAGE_HEADERS, tokenPage } from "./token-page.ts";

/** Listens until `stopped`, and gives the login URL. Any free port will do, since a loopback redirect URI may vary it. */
export async function serveCallback(origin: string, stopped: AbortSignal): Promise<string> {
  const server = createServer().listen({ port: 0, host: "127.0.0.1", signal: stopped });
  await once(server, "listening");
  stopped.addEventListener("abort", () => server.closeAllConnections());
  const redirectUri = `http://127.0.0.1:${(server.address() as AddressInfo).port}/callback`;
  const query = `response_type=code&client_id=${DEMO_PORTAL.client_id}&scope=openid+client:1+ipim-core.api&redirect_uri=${redirectUri}`;
  const loginUrl = `${origin}${PATHS.authorize}?${query}`;
  // A reload must not redeem its code again, which would revoke the tokens on the page.
  const outcomes = new BoundedCache<Promise<Outcome>>(100);

  function redeem(code: string): Promise<Outcome> {
    const form = new URLSearchParams({
      ...DEMO_PORTAL,
      grant_type: "authorization_code",
      code,
      redirect_uri: redirectUri,
    });
    const outcome =
      outcomes.get(code) ??
      callLocal<Outcome>(origin + PATHS.token, stopped, form).catch(() => ({ error: "The server did not answer." }));
    outcomes.set(code, outcome, Number.POSITIVE_INFINITY);
    return outcome;
  }

  server.on("request", async ({ url = "" }, response) => {
    const target = URL.parse(url, redirectUri);
    if (target?.pathname !== "/callback") return void response.writeHead(404).end();
    const {
      code,
      error = "This address is for the end of a login.",
      error_description,
    } = Object.fromEntries(target.searchParams);
    const outcome: Outcome = code ? await redeem(code) : { error, error_description };
    response.writeHead(outcome.access_token ? 200 : 400, PAGE_HEADERS).end(await tokenPage(outcome, loginUrl));
  });
  return loginUrl;
}
