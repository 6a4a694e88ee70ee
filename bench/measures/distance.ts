import { setTimeout } from "node:timers/promises";
import { releasedBundle } from "../../scripts/release.ts";
import { codeOf, cookieOf, openLoginForm } from "../browser.ts";
import { Connection, type Reply, wire } from "../connection.ts";
import { median } from "../load.ts";
import { AS_CLIENT, addAccounts, basic, fromAddress, PASSWORD, SCOPE, type Server, startServer } from "../server.ts";
import type { Modules } from "../workerd.ts";
import { CLIENT_CREDENTIALS } from "./tokens.ts";

/** The last commit without replicas. */
export const BASELINE = "17023b5";

export const baselineModules = (): Modules => ({ "server.js": releasedBundle(BASELINE) });

const IDLE_SECONDS = 600;
/** A replica's answer is confirmed after the reply, and that must not fall into the next sample. */
const LATE_WORK_MS = 120;
const PEOPLE = 100;
const STATES = ["cold", "idle", "warm"] as const;

/** Each call, and what its reply must contain. */
const PROOFS = {
  clientCredentials: /"access_token"/,
  importedSecret: /"access_token"/,
  jwks: /"kid"/,
  headerCheck: /"nickname":"imported"/,
  tokenCheck: /"tenantId":1/,
  introspection: /"active":true/,
  codeExchange: /"refresh_token"/,
  refresh: /"refresh_token"/,
  singleSignOn: /[?&]code=/,
  login: /[?&]code=/,
  passwordGrant: /"access_token"/,
};

export type Call = keyof typeof PROOFS;
/** Median milliseconds. */
export type Latencies = Record<Call, Record<(typeof STATES)[number], number>>;

const CALLS = Object.keys(PROOFS) as Call[];

/** Sends one request over a connection of its own. The time leaves out connecting. */
async function timed(origin: string, request: string, headers: string): Promise<Reply & { ms: number }> {
  const connection = await Connection.open(origin);
  try {
    const start = performance.now();
    const status = /^\w+ \S+\/authorize/.test(request) ? 303 : 200;
    const reply = await connection.send(request.replace("\r\n", `\r\n${headers}\r\n`), status);
    return { ...reply, ms: performance.now() - start };
  } finally {
    connection.close();
  }
}

/** Gives a function that makes each call's request. Codes and tokens come from `near`, never from the measured isolate. */
async function requestsOf(server: Server, near: (request: string) => Promise<Reply>) {
  const { issuer, tokenUrl } = server;
  await addAccounts(server, PEOPLE);
  // Another person each time, so that no isolate remembers the password and each login pays for scrypt.
  let people = 0;
  const person = (): string => `account-${people++ % PEOPLE}`;
  const form = await openLoginForm(issuer);
  const login = (): string => form.submit(person(), fromAddress(1));
  const singleSignOn = wire(form.url, { Cookie: cookieOf(await near(login())) });
  const token = (fields: Record<string, string>): string => wire(tokenUrl, { ...AS_CLIENT, ...fromAddress(2) }, fields);
  const exchange = async (): Promise<string> =>
    token({ grant_type: "authorization_code", code: codeOf(await near(singleSignOn)) });
  const newTokens = async () =>
    JSON.parse((await near(await exchange())).body) as { access_token: string; refresh_token: string };
  const checkUrl = `${issuer}/rest/api/auth/check`;

  const requests: Record<Call, () => string | Promise<string>> = {
    clientCredentials: () => token(CLIENT_CREDENTIALS),
    importedSecret: () => wire(tokenUrl, { ...basic("imported", PASSWORD), ...fromAddress(3) }, CLIENT_CREDENTIALS),
    jwks: () => wire(`${issuer}/rest/api/oauth2/jwks`),
    headerCheck: () =>
      wire(checkUrl, { "iPIM-User": "imported", "iPIM-Pass": PASSWORD, "iPIM-ClientId": "1", ...fromAddress(3) }),
    tokenCheck: async () => wire(checkUrl, { Authorization: `Bearer ${(await newTokens()).access_token}` }),
    introspection: async () =>
      wire(`${issuer}/rest/api/oauth2/introspect`, AS_CLIENT, { token: (await newTokens()).access_token }),
    codeExchange: exchange,
    refresh: async () => token({ grant_type: "refresh_token", refresh_token: (await newTokens()).refresh_token }),
    singleSignOn: () => singleSignOn,
    login,
    passwordGrant: () => token({ grant_type: "password", username: person(), password: PASSWORD, scope: SCOPE }),
  };
  return requests;
}

type State = (typeof STATES)[number];

/** Times the calls at one server. In each round every call has an isolate of its own. */
async function samplerOf(server: Server) {
  let secondsAhead = 0;
  const near = (request: string): Promise<Reply> => timed(server.origin, request, `X-Seconds-Ahead: ${secondsAhead}`);
  const requests = await requestsOf(server, near);
  const samples: { call: Call; state: State; ms: number }[] = [];
  const medianOf = (call: Call, state: State): number =>
    median(samples.filter((sample) => sample.call === call && sample.state === state).map(({ ms }) => ms));
  return {
    async enter(state: State): Promise<void> {
      if (state === "idle") secondsAhead += IDLE_SECONDS;
      if (state !== "warm") await near(wire(`${server.origin}/cron`));
    },
    async sample(round: number, state: State, call: Call): Promise<void> {
      const isolate = server.spareOrigins[round * CALLS.length + CALLS.indexOf(call)] ?? "";
      const headers = `X-Far: yes\r\nX-Seconds-Ahead: ${secondsAhead}`;
      const { head, body, ms } = await timed(isolate, await requests[call](), headers);
      if (!PROOFS[call].test(head + body)) throw new Error(`The reply to ${call} lacks ${PROOFS[call].source}.`);
      samples.push({ call, state, ms });
    },
    medians: () =>
      Object.fromEntries(
        CALLS.map((call) => [call, Object.fromEntries(STATES.map((state) => [state, medianOf(call, state)]))]),
      ) as Latencies,
  };
}

/** One caller's latency with the primary and KV 100 ms away and a replica 10 ms away, here and at the baseline in turn. */
export async function measureDistance(rounds: number): Promise<{ ours: Latencies; baseline: Latencies }> {
  const options = { wrapper: "distant", spares: rounds * CALLS.length };
  await using ourServer = await startServer(options);
  await using baselineServer = await startServer({ ...options, modules: baselineModules() });
  const [ours, baseline] = [await samplerOf(ourServer), await samplerOf(baselineServer)];
  for (let round = 0; round < rounds; round++) {
    for (const state of STATES) {
      await Promise.all([ours.enter(state), baseline.enter(state)]);
      for (const call of CALLS) {
        await baseline.sample(round, state, call);
        await ours.sample(round, state, call);
        if (state !== "warm") await setTimeout(LATE_WORK_MS);
      }
    }
  }
  return { ours: ours.medians(), baseline: baseline.medians() };
}
