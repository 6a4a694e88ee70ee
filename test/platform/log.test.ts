import { expect, onTestFinished, test, vi } from "vitest";
import { startFaultyServer } from "../support/faulty-server.ts";
import {
  bearer,
  browserOf,
  check,
  exchange,
  expectError,
  getCode,
  PKCE,
  passwordGrant,
  refresh,
  VERIFIER,
} from "../support/flows.ts";
import { newPem, unixNow } from "../support/keys.ts";
import { addAccount, EDITOR, ipimHeaders, PORTAL, rows, startServer, useDemoData, WEB } from "../support/server.ts";

useDemoData();

function captureLogs() {
  const lines = [];
  for (const level of ["log", "debug", "info", "warn", "error"]) {
    const spy = vi.spyOn(console, level).mockImplementation((...parts) => lines.push(parts.join(" ")));
    onTestFinished(() => spy.mockRestore());
  }
  return lines;
}

test("logs are JSON with a request id, and no secret reaches a log, an error or the audit trail", async () => {
  const lines = captureLogs();
  const server = startFaultyServer({ VERSION: { id: "logged" } });
  const browser = browserOf(server);
  const code = await getCode(server, { browser, params: { scope: "openid", ...PKCE } });
  const tokens = (await exchange(server, code, { code_verifier: VERIFIER })).body;
  const pem = newPem();
  const bodies = [];
  const misbehave = async () => {
    bodies.push(
      (await exchange(server, code, { code_verifier: VERIFIER })).body,
      (await exchange(server, code, { code_verifier: VERIFIER, resource: "https://api.example.test" })).body,
      (await refresh(server, tokens.access_token)).body,
      (await refresh(server, tokens.refresh_token)).body,
      (await server.token({ ...PORTAL, password: "a-mistyped-secret" })).body,
      (await passwordGrant(server, { nickname: EDITOR.password, password: "a-mistyped-secret" })).body,
      (await check(server, bearer(tokens.id_token))).body,
      (await check(server, ipimHeaders(EDITOR), "?permission=erp.read")).body,
    );
  };
  await misbehave();
  [server.d1.down, server.kv.mode] = [true, "down"];
  await misbehave();
  bodies.push((await startServer({ SIGNING_KEY_PEM: pem.replace(/.{10}\n-----END/, "\n-----END") }).token(WEB)).body);

  const entries = lines.map((line) => JSON.parse(line));
  expect(new Set(entries.map(({ event }) => event))).toEqual(
    new Set(["key.generated", "d1.failed", "kv.get_failed", "settings.unusable"]),
  );
  for (const { requestId } of entries) expect(requestId).toMatch(/^[\da-f-]{36}$/);
  const everything = JSON.stringify([lines, bodies, await rows("SELECT * FROM audit")]);
  const signatures = [tokens.access_token, tokens.refresh_token, tokens.id_token].map((token) => token.split(".")[2]);
  for (const secret of [
    code,
    VERIFIER,
    EDITOR.password,
    PORTAL.password,
    "a-mistyped-secret",
    pem.split("\n")[1],
    ...signatures,
    ...browser.cookies.values(),
  ]) {
    expect(everything).not.toContain(secret);
  }
});

test("a failure's request id is in the reply, to find its log line by", async () => {
  const lines = captureLogs();
  const server = startFaultyServer();
  server.d1.down = true;
  const { headers } = await server.token(WEB);
  expect(new Set(lines.map((line) => JSON.parse(line).requestId))).toEqual(new Set([headers.get("X-Request-Id")]));
});

test("of a crash only the frames are logged", async () => {
  const lines = captureLogs();
  const VERSION = {
    get id() {
      throw new TypeError("cannot read the-secret-value");
    },
  };
  expectError(await startServer({ VERSION }).token(WEB), 500, "server_error");
  expect(JSON.parse(lines[0])).toMatchObject({
    event: "request.crashed",
    name: "TypeError",
    frames: expect.any(Array),
  });
  expect(lines[0]).not.toContain("the-secret-value");
});

test("a login is recorded with who, what, when and from where", async () => {
  const [server, person] = [startServer(), await addAccount()];
  await getCode(server, { person });
  const common = {
    actor: person.nickname,
    target: "ipim-portal",
    address: server.address,
    at: expect.closeTo(unixNow(), -1),
  };
  expect(await rows("SELECT * FROM audit WHERE actor = ? ORDER BY id", person.nickname)).toMatchObject([
    { ...common, event: "login.succeeded" },
    { ...common, event: "grant.created" },
  ]);
});
