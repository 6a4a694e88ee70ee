import { decodeJwt, decodeProtectedHeader } from "jose";
import { expect, test } from "vitest";
import { expectError } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import {
  addClient,
  advanceClock,
  basic,
  cheapHash,
  EDITOR,
  rows,
  SUPPLY,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const GRANT = { grant_type: "client_credentials" };
const formEncoded = (text) => new URLSearchParams({ x: text }).toString().slice(2);

test("a client gets a token for itself, with no refresh token", async () => {
  const { body } = await startServer().token(SUPPLY);
  expect(body).toEqual({
    access_token: expect.any(String),
    token_type: "Bearer",
    expires_in: 600,
    scope: "client:1 ipim-supply.api:read ipim-supply.api:write",
  });
  expect(decodeProtectedHeader(body.access_token)).toEqual({ alg: "ES256", typ: "at+jwt", kid: expect.any(String) });
  expect(decodeJwt(body.access_token)).toMatchObject({
    client_id: "ipim-supply",
    preferred_username: "ipim-supply",
    aud: ["ipim-supply"],
  });
});

test.each(["a:b", "a+b%c", "a+b%20c", "100%", " spaces ", "pä§wörd", "a&b=c"])(
  "the secret %j works form-encoded, raw and in the body",
  async (password) => {
    const { nickname } = await addClient({ password });
    expect((await startServer().token({ nickname, password })).status).toBe(200);
    expect((await startServer().token({ nickname, password: formEncoded(password) })).status).toBe(200);
    expect((await startServer().post(TOKEN, { ...GRANT, client_id: nickname, client_secret: password })).status).toBe(
      200,
    );
  },
);

test("a client id with a plus works form-encoded and raw", async () => {
  const client = await addClient({ nickname: "erp+shop@example" });
  expect((await startServer().token(client)).status).toBe(200);
  expect((await startServer().token({ ...client, nickname: formEncoded(client.nickname) })).status).toBe(200);
});

test("Basic credentials in Latin-1 are understood", async () => {
  const { nickname } = await addClient({ password: "süß" });
  const reply = await startServer().post(TOKEN, GRANT, { Authorization: `Basic ${btoa(`${nickname}:süß`)}` });
  expect(reply.status).toBe(200);
});

test.each([
  ["a broken escape", basic({ ...WEB, password: "%zz%" })],
  ["a broken escape in the id", basic({ nickname: "%E0%A4%A", password: "x" })],
  ["an empty secret", basic({ ...WEB, password: "" })],
  ["no colon", { Authorization: `Basic ${btoa("ipim-web")}` }],
  ["no base64", { Authorization: "Basic ***" }],
  ["another scheme", { Authorization: "Bearer abc" }],
  ["nothing at all", {}],
  ["a person's credentials", basic(EDITOR)],
])("%s is 401 invalid_client with a challenge", async (_, headers) => {
  const reply = await startServer().post(TOKEN, GRANT, headers);
  expectError(reply, 401, "invalid_client");
  expect(reply.headers.get("WWW-Authenticate")).toMatch(/^Basic realm=/);
});

test("an unknown client, a disabled one and a wrong secret get the same reply", async () => {
  const server = startServer();
  const disabled = await addClient();
  await rows("UPDATE accounts SET active = 0 WHERE id = ?", disabled.id);
  const wrong = await server.token({ ...WEB, password: "wrong" });
  expectError(wrong, 401, "invalid_client");
  expect((await server.token({ nickname: "nobody", password: "wrong" })).body).toEqual(wrong.body);
  expect((await server.token(disabled)).body).toEqual(wrong.body);
});

test("Basic may repeat its client_id in the body, and no other", async () => {
  const server = startServer();
  expect((await server.token(WEB, { ...GRANT, client_id: "ipim-web" })).status).toBe(200);
  expectError(await server.token(WEB, { ...GRANT, client_id: "ipim-portal" }), 400, "invalid_request", /client_id/);
});

test("a secret in both places is refused", async () => {
  expectError(
    await startServer().token(WEB, { ...GRANT, client_secret: "secret" }),
    400,
    "invalid_request",
    /more than one/,
  );
});

test("an account without a password is not a public client", async () => {
  const { nickname } = await addClient({ password: undefined });
  expectError(await startServer().post(TOKEN, { ...GRANT, client_id: nickname }), 401, "invalid_client");
});

test("a public client gets no token for itself, even if a secret is stored", async () => {
  const client = await addClient({ client: { public: true } });
  expectError(await startServer().post(TOKEN, { ...GRANT, client_id: client.nickname }), 400, "unauthorized_client");
  expectError(await startServer().token(client), 401, "invalid_client");
});

test("the previous secret works until its overlap ends", async () => {
  const server = startServer();
  const client = await addClient();
  await rows(
    "UPDATE accounts SET previous_hash = ?, previous_hash_expires_at = ? WHERE id = ?",
    await cheapHash("old"),
    unixNow() + 10,
    client.id,
  );
  expect((await server.token({ ...client, password: "old" })).status).toBe(200);
  advanceClock(11);
  expect((await server.token({ ...client, password: "old" })).status).toBe(401);
  expect((await server.token(client)).status).toBe(200);
});
