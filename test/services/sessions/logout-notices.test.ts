import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { callerOf } from "../../support/admin.ts";
import { getTokens } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { catchNotices, logoutUrl, signedIn } from "../../support/logout.ts";
import { addClient, advanceClock, ISSUER, rows, useDemoData } from "../../support/server.ts";

useDemoData();

const ONE = { backchannelLogoutUri: "https://one.test/out" };
const sidsOf = (notices) => notices.map(({ token }) => decodeJwt(token).sid);

test.each([
  ["disabling", (api, { nickname }) => api("PATCH", `/users/${nickname}`, { active: false })],
  ["deleting", (api, { nickname }) => api("DELETE", `/users/${nickname}`)],
  ["signing out", (api, { nickname }) => api("POST", `/users/${nickname}/sign-out`)],
  [
    "an import",
    (api, { nickname }) => api("POST", "/imports", { users: [{ nickname, apiuser: false, active: false }] }),
  ],
])("%s tells a client whose grant has outlived its session's row", async (_, change) => {
  const { server, person, tokens } = await signedIn(ONE);
  await rows("DELETE FROM sessions WHERE account_id = ?", person.id);
  const notices = catchNotices();
  expect((await change(callerOf(server), person)).status).toBeLessThan(300);
  expect(sidsOf(notices)).toEqual([decodeJwt(tokens.id_token).sid]);
});

test("after an administrator's sign-out, the next login in that browser has a new sid", async () => {
  const { server, browser, client, person, tokens } = await signedIn();
  await callerOf(server)("POST", `/users/${person.nickname}/sign-out`);
  const next = await getTokens(server, { browser, client, person, params: { scope: "openid" } });
  expect(decodeJwt(next.id_token).sid).not.toBe(decodeJwt(tokens.id_token).sid);
});

test("a notice that fails is retried by the cron trigger, with a fresh token, until it arrives", async () => {
  const { server, browser, tokens } = await signedIn(ONE);
  const statuses = [503, 404, 200];
  const notices = catchNotices(() => new Response(null, { status: statuses.shift() }));
  await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
  for (let run = 0; run < 4; run++) {
    advanceClock(600);
    await server.runCron();
  }
  expect(notices.map(({ token }) => unixNow() - decodeJwt(token).iat >= 1200)).toEqual([true, true, true]);
  expect(new Set(notices.map(({ token }) => decodeJwt(token).exp)).size).toBe(3);
  expect(decodeJwt(notices[2].token).iss).toBe(ISSUER);
});

test("retries end after a day, and the status names the client meanwhile", async () => {
  const { server, browser, client, tokens } = await signedIn(ONE);
  const notices = catchNotices(() => new Response(null, { status: 500 }));
  await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
  await server.runCron();
  expect((await callerOf(server)("GET", "/status")).body.findings).toContainEqual({
    check: "logout notices",
    level: "warn",
    message: expect.stringContaining(client.nickname),
  });
  advanceClock(86_401);
  await server.runCron();
  expect([notices.length, await rows("SELECT 1 FROM logout_notices")]).toEqual([2, []]);
});

test("a notice survives the loss of the work after the reply, which does not wait for it", async () => {
  const { server, browser, tokens } = await signedIn(ONE);
  const notices = catchNotices();
  server.dropsLateWork = true;
  expect((await browser.open(logoutUrl({ id_token_hint: tokens.id_token }))).text).toMatch("signed out");
  expect(notices).toEqual([]);
  await server.runCron();
  expect(notices).toHaveLength(1);
});

test("500 notices are all tried, five at a time, and a client that hangs holds up no other", async () => {
  const { server, client, person } = await signedIn(ONE);
  const hanging = await addClient({ client: { backchannelLogoutUri: "https://hangs.test/out" } });
  await rows(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 499)
    INSERT INTO sessions (id, cookie_hash, account_id, account_epoch, clients, auth_time, expires_at, ends_at)
    SELECT 's' || i, 'c' || i, ?1, 0, json_object(iif(i % 5 = 0, ?2, ?3), 1), 0, ?4, ?4 FROM n`,
    person.id,
    hanging.id,
    client.id,
    unixNow() + 3600,
  );
  const open = { now: 0, most: 0 };
  const notices = catchNotices(async (url, signal) => {
    open.most = Math.max(open.most, ++open.now);
    await scheduler.wait(1);
    open.now--;
    if (!url.includes("hangs")) return new Response();
    // A timeout takes three seconds of one connection's time.
    expect(signal).toBeInstanceOf(AbortSignal);
    advanceClock(3 / 5);
    throw new DOMException("timed out", "TimeoutError");
  });
  await callerOf(server)("POST", `/users/${person.nickname}/sign-out`);
  expect(notices.filter(({ url }) => url.includes("one.test"))).toHaveLength(401);
  expect(notices.length).toBeLessThan(500);
  await server.runCron();
  expect([new Set(sidsOf(notices)).size, open.most]).toEqual([500, 5]);
});

test("disabling tells a client whose grant was revoked behind its back, long after the session timed out", async () => {
  const { server, person, tokens } = await signedIn(ONE);
  const api = callerOf(server);
  advanceClock(3 * 86_400);
  await api("DELETE", `/grants/${decodeJwt(tokens.refresh_token).ipim_grant}`);
  const notices = catchNotices();
  await api("PATCH", `/users/${person.nickname}`, { active: false });
  expect(sidsOf(notices)).toEqual([decodeJwt(tokens.id_token).sid]);
});
