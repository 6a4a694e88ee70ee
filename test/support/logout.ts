import { onTestFinished, vi } from "vitest";
import { startFaultyServer } from "./faulty-server.ts";
import { authorizeUrl, browserOf, getTokens } from "./flows.ts";
import { addAccount, addClient, ISSUER, rows } from "./server.ts";

export const RETURN = "https://app.test/bye?from=auth";
export const logoutUrl = (params) => `${ISSUER}/logout?${new URLSearchParams(params)}`;

/** A person of their own, signed in to an OpenID client with these options. */
export async function signedIn(options = {}) {
  const server = startFaultyServer();
  const browser = browserOf(server);
  const client = await addClient({ client: { postLogoutRedirectUris: [RETURN], ...options } });
  const person = await addAccount();
  const tokens = await getTokens(server, { browser, client, person, params: { scope: "openid" } });
  const silently = async (scope, other = client) =>
    (await browser.open(authorizeUrl(other, { prompt: "none", scope }))).answer;
  return {
    server,
    browser,
    client,
    person,
    tokens,
    silently,
    isSignedIn: async () => "code" in (await silently("openid")),
  };
}

/** Stands in for the clients' back-channel endpoints. The e2e suite has real ones. */
export function catchNotices(answer = () => new Response()) {
  const notices = [];
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, { body, signal }) => {
    notices.push({ url, token: new URLSearchParams(body).get("logout_token") });
    return answer(url, signal);
  });
  onTestFinished(async () => {
    spy.mockRestore();
    // A later test's cron run must not retry them over the real network.
    await rows("DELETE FROM logout_notices");
  });
  return notices;
}
