import { expect, test } from "vitest";
import { callerOf } from "../../support/admin.ts";
import { NO_LIMITERS } from "../../support/faults.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { authorizeUrl, browserOf, check, getTokens, logIn, refresh } from "../../support/flows.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  CALLBACK,
  EDITOR,
  ipimHeaders,
  rows,
  runSql,
  startServer,
  useDemoData,
} from "../../support/server.ts";

useDemoData();

const refusalsOf = async ({ nickname }) =>
  (await callerOf(startServer())("GET", `/users/${nickname}/refusals`)).body.items;
const refusal = (error, cause) => ({ at: expect.any(Number), error, cause: expect.stringMatching(cause) });
const askFor = (server, client, scope) => server.token(client, { grant_type: "client_credentials", scope });
const writesOf = ({ d1 }) => d1.trips.flat().filter(({ text }) => text.includes("INTO refusals")).length;

test("a wrong secret, an expired one and a disabled account are told apart for the administrator alone", async () => {
  const [server, client] = [startServer(), await addClient()];
  const api = callerOf(server);
  const replies = [await server.token({ ...client, password: "a-near-miss" })];
  await api("POST", `/users/${client.nickname}/secret`, { overlapSeconds: 60 });
  advanceClock(61);
  replies.push(await server.token(client));
  advanceClock(1);
  await api("PATCH", `/users/${client.nickname}`, { active: false });
  replies.push(await server.token(client));
  expect(new Set(replies.map(({ body }) => JSON.stringify(body))).size).toBe(1);
  expect(await refusalsOf(client)).toEqual([
    refusal("invalid_client", /^The account is disabled\.$/),
    refusal("invalid_client", /^The previous secret was sent, which expired at [\dTZ:.-]+$/),
    refusal("invalid_client", /^The secret is wrong\.$/),
  ]);
  expect((await callerOf(server, ipimHeaders(EDITOR))("GET", `/users/${client.nickname}/refusals`)).status).toBe(403);
});

test("a permission that is not held is named, at the token endpoint and at a header check", async () => {
  const [server, client, person] = [startServer(), await addClient(), await addAccount()];
  await askFor(server, client, "ipim-web.api:write");
  expect(await refusalsOf(client)).toEqual([refusal("invalid_scope", /ipim-web\.api:write/)]);
  await check(server, ipimHeaders(person), "?permission=ipim-web.api:write");
  expect(await refusalsOf(person)).toEqual([refusal("insufficient_scope", /ipim-web\.api:write/)]);
});

test("a redirect URI that differs is shown beside the registered one, without what could be a secret", async () => {
  const client = await addClient();
  await browserOf(startServer()).open(
    authorizeUrl(client, { redirect_uri: "https://me:hush@app.test/other?key=hush" }),
  );
  expect((await refusalsOf(client))[0].cause).toBe(
    `The redirect URI differs. Sent: https://…@app.test/other?key=… Registered: ${CALLBACK}`,
  );
});

test("a refresh token that is used again is named as such", async () => {
  const [server, client] = [startServer(), await addClient()];
  const { refresh_token } = await getTokens(server, { client });
  await refresh(server, refresh_token, { client });
  advanceClock(120);
  await refresh(server, refresh_token, { client });
  expect(await refusalsOf(client)).toEqual([refusal("invalid_grant", /already|reus|again|replaced/i)]);
});

test("a block is named, after the wrong passwords that caused it", async () => {
  const [server, person] = [startServer({ THROTTLE_SOURCE_TRIES: "1" }), await addAccount()];
  await logIn(server, { person: { ...person, password: "wrong" } });
  await logIn(server, { person });
  expect(await refusalsOf(person)).toEqual([
    refusal("too_many_requests", /block/i),
    refusal("invalid_credentials", /password is wrong/),
  ]);
});

test("the caller does not wait for the record, and gets the same refusal if it cannot be written", async () => {
  const [server, client] = [startFaultyServer(), await addClient()];
  advanceClock(0);
  await server.token(client);
  expect(await server.waitedFor(() => askFor(server, client, "a.one"))).toEqual({ primary: 0, replica: 0 });
  server.d1.down = true;
  expect((await askFor(server, client, "a.two")).body.error).toBe("invalid_scope");
  expect(await refusalsOf(client)).toEqual([refusal("invalid_scope", /a\.one/)]);
});

test("a flood writes one refusal once a minute, ten for an account, and keeps the latest twenty", async () => {
  const [server, client] = [startFaultyServer(), await addClient()];
  advanceClock(0);
  for (let count = 0; count < 15; count++) await askFor(server, client, "a.same");
  expect(writesOf(server)).toBe(1);
  for (const minute of [1, 2, 3]) {
    advanceClock(60);
    for (let count = 0; count < 15; count++) await askFor(server, client, `a.minute${minute}-${count}`);
    expect(writesOf(server)).toBe(1 + 10 * minute);
  }
  const causes = (await refusalsOf(client)).map(({ cause }) => /minute(\d)/.exec(cause)[1]);
  expect(causes.join("")).toBe("3".repeat(10) + "2".repeat(10));
});

test("a flood over many accounts writes a hundred refusals a minute", async () => {
  const server = startFaultyServer();
  advanceClock(0);
  for (let index = 0; index < 12; index++) {
    const client = await addClient();
    for (let count = 0; count < 10; count++)
      await server.fetch(authorizeUrl(client, { redirect_uri: `https://app.test/${count}` }));
  }
  expect(writesOf(server)).toBe(100);
});

test("made-up client ids write nothing, and do not crowd out a real client's refusal", async () => {
  const [server, client] = [startFaultyServer(NO_LIMITERS), await addClient()];
  advanceClock(0);
  for (let index = 0; index < 110; index++)
    await server.post("/iPIM/rest/api/oauth2/token", {
      grant_type: "client_credentials",
      client_id: `made-up-${index}`,
    });
  await askFor(server, client, "a.real");
  expect(await refusalsOf(client)).toHaveLength(1);
});

test("refusals go with their account, and after AUDIT_DAYS", async () => {
  const [server, kept, deleted] = [startServer({ AUDIT_DAYS: "1" }), await addClient(), await addClient()];
  await runSql(["DELETE FROM refusals"]);
  for (const client of [kept, deleted]) await askFor(server, client, "a.one");
  await callerOf(server)("DELETE", `/users/${deleted.nickname}`);
  expect(await rows("SELECT account_id FROM refusals")).toEqual([{ account_id: kept.id }]);
  advanceClock(86_401);
  await server.runCron();
  expect(await refusalsOf(kept)).toEqual([]);
});
