import { codeOf, cookieOf, openLoginForm } from "../browser.ts";
import { type Connection, wire } from "../connection.ts";
import { type Figures, repeat, runRound, type Workload } from "../load.ts";
import { AS_CLIENT, addAccounts, fromAddress, PASSWORD, type Server, startServer } from "../server.ts";
import { refreshWorkload } from "./scale.ts";
import { tokenChecker, tokenWorkload } from "./tokens.ts";

const PEOPLE = 2000;

/** Each flow as a workload. Every login is another person's first, so each one pays for scrypt. */
async function flowsOf(server: Server, stock: number) {
  const { origin, issuer, tokenUrl } = server;
  await addAccounts(server, PEOPLE);
  const form = await openLoginForm(issuer);
  let [people, session] = [0, ""];
  const [codes, refreshTokens]: [string[], string[]] = [[], []];
  let accessToken = "";

  async function logIn(connection: Connection): Promise<void> {
    const reply = await connection.send(form.submit(`account-${people++ % PEOPLE}`, fromAddress(people)), 303);
    codeOf(reply);
    session = cookieOf(reply);
  }
  const singleSignOn = async (connection: Connection): Promise<string> =>
    codeOf(await connection.send(wire(form.url, { Cookie: session }), 303));
  const { keep, validate } = tokenChecker(server.publicKey);
  async function exchange(connection: Connection): Promise<boolean> {
    const code = codes.pop();
    if (!code) return false;
    const { body } = await connection.send(wire(tokenUrl, AS_CLIENT, { grant_type: "authorization_code", code }));
    keep(body);
    const tokens = JSON.parse(body) as { access_token: string; refresh_token: string };
    refreshTokens.push(tokens.refresh_token);
    accessToken = tokens.access_token;
    return true;
  }
  const expecting = (text: string, request: () => string): Workload => ({
    origin,
    async step(connection) {
      if (!(await connection.send(request())).body.includes(text)) throw new Error(`A reply lacks ${text}.`);
    },
  });
  const checkUrl = `${issuer}/rest/api/auth/check`;
  const headerCheck = wire(checkUrl, { "iPIM-User": "imported", "iPIM-Pass": PASSWORD, "iPIM-ClientId": "1" });

  // In this order, since each uses what an earlier one made.
  return {
    clientCredentials: tokenWorkload(tokenUrl, server.publicKey),
    headerCheck: expecting('"nickname":"imported"', () => headerCheck),
    login: { origin, connections: 1, step: logIn },
    singleSignOn: { origin, step: singleSignOn },
    codeExchange: {
      origin,
      step: exchange,
      validate,
      prepare: async () =>
        void (await repeat(origin, stock - codes.length, async (connection) =>
          codes.push(await singleSignOn(connection)),
        )),
    },
    refresh: refreshWorkload(server, refreshTokens),
    introspection: expecting('"active":true', () =>
      wire(`${issuer}/rest/api/oauth2/introspect`, AS_CLIENT, { token: accessToken }),
    ),
    tokenCheck: expecting('"tenantId":1', () => wire(checkUrl, { Authorization: `Bearer ${accessToken}` })),
  } satisfies Record<string, Workload>;
}

export interface FlowFigures {
  flows: Record<string, Figures>;
  /** Client credentials over one connection, alone and while another sends one login after the other. */
  tokenLatency: { idle: Figures; whileHashing: Figures };
}

export async function measureFlows(seconds: number): Promise<FlowFigures> {
  await using server = await startServer();
  const workloads = await flowsOf(server, Math.ceil(seconds * 200));
  const flows: FlowFigures["flows"] = {};
  for (const [name, workload] of Object.entries(workloads)) {
    await runRound(workload, seconds / 3);
    flows[name] = await runRound(workload, seconds);
  }

  const single = { ...workloads.clientCredentials, connections: 1 };
  const idle = await runRound(single, seconds);
  const [whileHashing] = await Promise.all([runRound(single, seconds), runRound(workloads.login, seconds)]);
  return { flows, tokenLatency: { idle, whileHashing } };
}
