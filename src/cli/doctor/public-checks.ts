import { API_ROOT } from "../../model/forwarding.ts";
import { LOOP_HEADER } from "../../model/ipim.ts";
import { originOf, PATHS, urlOf } from "../../model/paths.ts";
import { CliError } from "../errors.ts";
import { exchange } from "../http.ts";
import { type Finding, finding } from "./finding.ts";

/** The leeway of the project's verifier, and a second for the rounding of the Date header. */
const MAX_SKEW_SECONDS = 6;
const OLD_USER_AGENTS = ["Java/1.8.0", "Python-urllib/3.8"];
/** Like the console, these are no part of a plain login. */
const OPTIONAL_PAGES = [PATHS.account, PATHS.reset, PATHS.providers];

interface Probe {
  status: number;
  headers: Headers;
  body: {
    status?: string;
    issuer?: string;
    key?: { mode: string; kid: string; alg: string };
    rsaKey?: { mode: string; kid: string };
    keys?: { kid: string }[];
    error?: string;
    error_description?: string;
  };
}

/** Sends no credentials, so it counts against no account. */
async function probe(url: string, init: RequestInit = {}): Promise<Probe> {
  const {
    status,
    headers,
    body = {},
  } = await exchange(url, init, { timeoutSeconds: 15 }).catch((error: CliError) => {
    throw new CliError(`${error.message} Check IPIM_AUTH_URL.`, error.exitCode);
  });
  return { status, headers, body };
}

/** What anyone can see of the server. An unhealthy one gets no further checks, which would all repeat the cause. */
export async function publicChecks(issuer: string): Promise<Finding[]> {
  const sent = Date.now();
  const { status, headers, body } = await probe(urlOf(issuer, "health"));
  // A local server sends no Date, and shares this machine's clock anyway.
  const date = headers.get("Date");
  const clock = date ? [checkClock(Date.parse(date), sent, Date.now())] : [];
  if (body.status !== "ok" || !body.key) return [finding("health", "failed", whyUnhealthy(status, body))];
  return [
    finding("health", "ok", "Settings, schema and key are usable."),
    body.issuer === issuer
      ? finding("issuer", "ok", issuer)
      : finding("issuer", "failed", `Tokens name ${body.issuer}. Give clients that URL, or set ISSUER to ${issuer}.`),
    body.key.mode === "pem"
      ? finding("key", "ok", `The ${body.key.alg} key ${body.key.kid} outlives deploys.`)
      : finding("key", "warning", "The next deploy ends all tokens. For a lasting key, run: ipim-auth keys rotate"),
    ...(body.rsaKey ? [checkRsaKey(body.rsaKey)] : []),
    ...(await Promise.all([checkKeySet(issuer, body.key.kid), checkRoutes(issuer), checkOldClients(issuer)])),
    ...(await checkGateway(originOf(issuer))),
    ...clock,
  ];
}

function whyUnhealthy(status: number, { error_description: cause }: Probe["body"]): string {
  if (status !== 503 || !cause) {
    return `${PATHS.health} answered HTTP ${status}, and not as this server does. Check IPIM_AUTH_URL and the routes.`;
  }
  return /migration|SIGNING_|RSA_KEY|IPIM_|binding|must be/.test(cause)
    ? `${cause} Mend that, then run: ipim-auth deploy`
    : `${cause} If the database is new, run: ipim-auth deploy`;
}

const checkRsaKey = ({ mode, kid }: { mode: string; kid: string }): Finding =>
  mode === "pem"
    ? finding("RSA key", "ok", `The key ${kid} outlives deploys.`)
    : finding(
        "RSA key",
        "warning",
        "The next deploy ends the tokens of RS256 clients. Run: ipim-auth keys rotate --rsa",
      );

/** No finding while the gateway is off. It knows a request with the loop's mark, and passes none of those on. */
async function checkGateway(origin: string): Promise<Finding[]> {
  const answersAt = async (path: string): Promise<boolean> =>
    (await probe(origin + API_ROOT + path, { headers: { [LOOP_HEADER]: "1" } })).body.error === "loop_detected";
  // This path reaches the Worker on a shared host name too.
  if (!(await answersAt("oauth2/gateway"))) return [];
  return (await answersAt("gateway"))
    ? [finding("gateway", "ok", `Calls to ${API_ROOT} reach the Worker.`)]
    : [
        finding(
          "gateway",
          "failed",
          `Something else answers below ${API_ROOT}. Add the route ${API_ROOT}* in wrangler.toml.`,
        ),
      ];
}

async function checkKeySet(issuer: string, kid: string): Promise<Finding> {
  const { keys = [] } = (await probe(urlOf(issuer, "jwks"))).body;
  return keys.some((key) => key.kid === kid)
    ? finding("key set", "ok", `It lists the signing key, of ${keys.length} in all.`)
    : finding("key set", "failed", `${PATHS.jwks} lacks the key ${kid}. Check its route, and any cache before it.`);
}

/** A server that is older than this command lacks some of its endpoints, and says so. */
const isOurRefusal = ({ headers, body }: Probe): boolean =>
  headers.has("X-Request-Id") || Boolean(body.error_description?.includes(`${PATHS.home} lists them`));

/** On a host name shared with iPIM, a path without a route goes to iPIM instead. Only the home page should. */
async function checkRoutes(issuer: string): Promise<Finding> {
  const origin = originOf(issuer);
  const documents = [
    `${issuer}/.well-known/openid-configuration`,
    `${origin}/.well-known/oauth-authorization-server${issuer.slice(origin.length)}`,
  ];
  const endpoints = Object.values(PATHS)
    .filter((path) => path !== PATHS.home)
    .map((path) => origin + (path === PATHS.admin ? `${path}/users` : path));
  const lost = await Promise.all([
    ...documents.map(async (url) => ((await probe(url)).body.issuer ? [] : url)),
    // Every endpoint refuses an anonymous PUT.
    ...endpoints.map(async (url) => (isOurRefusal(await probe(url, { method: "PUT" })) ? [] : url)),
  ]);
  const paths = lost.flat().map((url) => url.slice(origin.length));
  if (paths.length === 0) return finding("routes", "ok", "Every endpoint reaches the Worker.");
  const optional = paths.every(
    (path) => path === PATHS.console || OPTIONAL_PAGES.some((page) => path.startsWith(page)),
  );
  const message = `Something else answers at ${paths.join(", ")}. Add routes in wrangler.toml.`;
  return finding("routes", optional ? "warning" : "failed", message);
}

async function checkOldClients(issuer: string): Promise<Finding> {
  const refused: string[] = [];
  for (const agent of OLD_USER_AGENTS) {
    if ((await probe(urlOf(issuer, "health"), { headers: { "User-Agent": agent } })).status === 403)
      refused.push(agent);
  }
  return refused.length === 0
    ? finding("user agents", "ok", "Java and Python clients are let through.")
    : finding("user agents", "warning", `${refused.join(" and ")} got 403. Turn off Browser Integrity Check.`);
}

function checkClock(theirs: number, sent: number, received: number): Finding {
  const skew = Math.round(Math.max(sent - theirs, theirs - received) / 1000);
  return skew > MAX_SKEW_SECONDS
    ? finding("clock", "warning", `This machine's clock is ${skew} seconds off the server's. Synchronise it.`)
    : finding("clock", "ok", "This machine and the server agree on the time.");
}
