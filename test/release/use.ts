// Uses a server through HTTP until it has stored something of every kind.
import { createHash } from "node:crypto";
import { hashSync } from "bcryptjs";
import { clientKey } from "../support/keys.ts";
import { userAgent } from "../support/user-agent.ts";
import { ISSUER, ok, withPassword } from "./deployment.ts";

export const PORTAL = ["ipim-portal", "portal-secret"];
export const WEB = ["ipim-web", "secret"];
export const PRINTER = ["printer"];
export const EDITOR = { username: "editor", password: "editor-password" };
export const RESOURCE = "https://supply.test/api";
export const ACCESS = { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] };

const code_verifier = "v".repeat(43);
const REQUEST = {
  response_type: "code",
  scope: "openid profile client:1 ipim-core.api ipim-supply.api:read",
  redirect_uri: "http://127.0.0.1:8788/callback",
  nonce: "the-nonce",
  code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
  code_challenge_method: "S256",
};

export const authorizeUrl = (params = REQUEST) =>
  `${ISSUER}/authorize?${new URLSearchParams({ client_id: PORTAL[0], ...params })}`;

export const exchange = (server, code) =>
  server.token(PORTAL, "authorization_code", { code, code_verifier, redirect_uri: REQUEST.redirect_uri });

export const refresh = (server, { refresh_token }, client = PORTAL) =>
  server.token(client, "refresh_token", { refresh_token });

/** A browser with these cookies, at this server. */
export function browserAt(server, cookies = []) {
  const browser = userAgent(server.fetch);
  for (const [name, value] of cookies) browser.cookies.set(name, value);
  return browser;
}

async function storeAccounts({ admin, check }) {
  const key = await clientKey();
  await admin("PUT", "/tenants/7", { name: "Möbel", levels: [{ id: 70, name: "Küche" }, 71] });
  await admin("PUT", "/resources/supply", { uri: RESOURCE, audience: "ipim-supply" });
  await admin("POST", "/keys", { jwk: (await clientKey()).jwk, kid: "announced" });
  await admin("PUT", "/users/Jörg", {
    ...ACCESS,
    password: "größer als zwölf €",
    name: "Jörg O'Neill",
    email: "joerg@demo.example",
    tenants: [{ id: 7, levels: [71] }],
    attributes: { DEPT: "Einkauf" },
  });
  for (const variant of ["2a", "2b", "2y"]) {
    const passwordHash = hashSync("from-ipim", 4).replace("2b", variant);
    await admin("PUT", `/users/bcrypt-${variant}`, { ...ACCESS, passwordHash });
  }
  const imported = { ...ACCESS, nickname: "imported", apiuser: false };
  imported.secret = { mark: "m".repeat(43), hash: hashSync("from-ipim", 4) };
  await admin("POST", "/imports", { users: [imported] });
  await admin("PUT", "/users/printer", { ...ACCESS, apiuser: true, client: { public: true, deviceGrant: true } });
  await admin("PUT", "/users/signer", { ...ACCESS, apiuser: true, client: { jwks: { keys: [key.jwk] } } });
  await admin("PUT", "/users/disabled", { ...ACCESS, password: "a-right-password", active: false });

  await admin("PUT", "/users/shop", { ...ACCESS, apiuser: true });
  const previous = await admin("POST", "/users/shop/secret", {});
  const current = await admin("POST", "/users/shop/secret", { overlapSeconds: 3600 });

  await admin("PUT", "/users/blocked", { ...ACCESS, password: "a-right-password" });
  for (const guess of ["one", "two"]) await check(withPassword("blocked", guess));
  return { key, imported, shopSecrets: [previous.secret, current.secret] };
}

async function storeLogins(server) {
  const browser = browserAt(server);
  const { answer } = await (await browser.open(authorizeUrl())).submit(EDITOR);
  const tokens = await ok(exchange(server, answer.code));
  const newCode = async () => (await browser.open(authorizeUrl())).answer.code;

  const stale = await ok(exchange(server, await newCode()));
  const rotated = await ok(refresh(server, await ok(refresh(server, stale))));
  const revoked = await ok(exchange(server, await newCode()));
  await ok(server.post("/rest/api/oauth2/revoke", PORTAL, { token: revoked.refresh_token }));
  const spentCode = await newCode();
  await ok(exchange(server, spentCode));

  const codes = [await newCode(), await newCode()];
  const pushed = await ok(server.post("/oauth2/par", PORTAL, REQUEST));
  const device = await ok(server.post("/oauth2/device", PRINTER, {}));
  return { cookies: browser.cookies, tokens, rotated, revoked, spentCode, codes, pushed, device };
}

async function storeTokens(server) {
  const [machine, withdrawn] = [
    await ok(server.token(WEB, "client_credentials")),
    await ok(server.token(WEB, "client_credentials")),
  ];
  await ok(server.post("/rest/api/oauth2/revoke", WEB, { token: withdrawn.access_token }));
  return { machine, withdrawn, byPassword: await ok(server.token(WEB, "password", EDITOR)) };
}

/** Gives what the server's users now hold: secrets, cookies, codes and tokens. */
export const use = async (server) => ({
  ...(await storeAccounts(server)),
  ...(await storeLogins(server)),
  ...(await storeTokens(server)),
});
