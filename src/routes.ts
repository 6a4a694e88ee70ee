import type { Context } from "hono";
import { HonoBase } from "hono/hono-base";
import { check } from "./endpoints/gateway/check.ts";
import { forward } from "./endpoints/gateway/forward.ts";
import { CORS_ON_ERROR, errorJson, preflight } from "./endpoints/http/reply.ts";
import { FirstMatchRouter } from "./endpoints/http/router.ts";
import { deviceAuthorization } from "./endpoints/oauth/device-authorization.ts";
import { introspect } from "./endpoints/oauth/introspect.ts";
import { jwks } from "./endpoints/oauth/jwks.ts";
import { metadata, metadataPaths } from "./endpoints/oauth/metadata.ts";
import { pushAuthorizationRequest } from "./endpoints/oauth/par.ts";
import { revoke } from "./endpoints/oauth/revoke.ts";
import { token } from "./endpoints/oauth/token.ts";
import { userinfo } from "./endpoints/oidc/userinfo.ts";
import type { Endpoint, HonoEnv } from "./endpoints/services.ts";
import { health } from "./endpoints/status/health.ts";
import { API_ROOT } from "./model/forwarding.ts";
import { PATHS } from "./model/paths.ts";
import { AuthError, asAuthError } from "./platform/errors.ts";
import { refusal } from "./protocol/challenge.ts";

interface Route {
  /** Absent: any method. */
  methods?: string[];
  /** Answers CORS preflights. */
  cors?: boolean;
  /** Takes access tokens, so a refusal is a challenge (RFC 6750 §3) and not an error of RFC 6749 §5.2. */
  guarded?: boolean;
  /** People open it, so a refusal is a page. */
  page?: boolean;
}

const READ = ["GET", "HEAD"];
const DOCUMENT: Route = { methods: READ, cors: true };
const FORM_API: Route = { methods: ["POST"], cors: true };
const GUARDED: Route = { guarded: true };
// No HEAD: with a session, a link checker's probe would be given a code.
const PAGE: Route = { methods: ["GET", "POST"], page: true };

const SCANNED_PAGE: Route = { methods: ["GET", "HEAD", "POST"], page: true };

/** An endpoint whose module loads at its first use, so that a cold isolate which only issues tokens never evaluates it. */
function lazy<Name extends string>(load: () => Promise<Record<NoInfer<Name>, Endpoint>>, name: Name): Endpoint {
  let endpoint: Endpoint | undefined;
  return async (request, services) => {
    endpoint ??= (await load())[name];
    return endpoint(request, services);
  };
}

const browser = () => import("./endpoints/browser-routes.ts");
const account = () => import("./endpoints/account/index.ts");
const providers = () => import("./endpoints/providers/index.ts");

const ROUTES: [path: string, Endpoint, Route][] = [
  [PATHS.token, token, FORM_API],
  [PATHS.introspect, introspect, FORM_API],
  [PATHS.revoke, revoke, FORM_API],
  [PATHS.par, pushAuthorizationRequest, FORM_API],
  [PATHS.deviceAuthorization, deviceAuthorization, FORM_API],
  [PATHS.jwks, jwks, DOCUMENT],
  [PATHS.health, health, DOCUMENT],
  [PATHS.check, check, GUARDED],
  [PATHS.userinfo, userinfo, { methods: ["GET", "POST"], cors: true, guarded: true }],
  [PATHS.authorize, lazy(browser, "authorize"), PAGE],
  [PATHS.device, lazy(browser, "deviceVerification"), PAGE],
  [PATHS.logout, lazy(browser, "logout"), PAGE],
  [PATHS.signIn, lazy(browser, "ownSignIn"), PAGE],
  [PATHS.account, lazy(account, "overview"), PAGE],
  [PATHS.password, lazy(account, "changePassword"), PAGE],
  [PATHS.totp, lazy(account, "setUpTotp"), PAGE],
  [PATHS.passkey, lazy(account, "setUpPasskey"), PAGE],
  [PATHS.reset, lazy(account, "forgotPassword"), SCANNED_PAGE],
  [PATHS.resetLink, lazy(account, "passwordLink"), SCANNED_PAGE],
  [`${PATHS.providers}/:name/callback`, lazy(providers, "providerCallback"), { methods: ["GET"], page: true }],
  [`${PATHS.providers}/:name/test`, lazy(providers, "providerTest"), { methods: ["GET"], page: true }],
  [`${PATHS.providers}/:name/logout`, lazy(providers, "providerBackchannel"), { methods: ["POST"] }],
  [PATHS.home, lazy(browser, "home"), { methods: READ }],
];

async function serve(
  { req: { raw: request }, env: services }: Context<HonoEnv>,
  endpoint: Endpoint,
  route: Route,
): Promise<Response> {
  try {
    if (route.methods && !route.methods.includes(request.method)) {
      const allowed = route.methods.join(", ");
      if (route.cors && request.method === "OPTIONS") return preflight(request, allowed);
      throw new AuthError(405, "invalid_request", `This endpoint takes ${allowed}.`, { Allow: allowed });
    }
    return await endpoint(request, services);
  } catch (thrown) {
    return refuseAt(route, request, asAuthError(thrown, services.requestId), services.requestId);
  }
}

async function refuseAt(route: Route, request: Request, error: AuthError, requestId: string): Promise<Response> {
  if (route.page && error.status !== 405) {
    const { Screen } = await browser();
    const screen = new Screen(request, requestId);
    screen.carried = new URL(request.url).search.slice(1);
    return screen.showError(error);
  }
  Object.assign(error.headers, route.cors && CORS_ON_ERROR, { "X-Request-Id": requestId });
  return route.guarded ? refusal(error, request) : errorJson(error);
}

/** For a request that fails before it is routed, as with an unusable setting: the refusal in its endpoint's format. */
export async function refuseUnrouted(request: Request, error: AuthError, requestId: string): Promise<Response> {
  const path = new URL(request.url).pathname.replace(/\/$/, "");
  if (`${path}/`.startsWith(`${PATHS.admin}/`))
    return (await import("./endpoints/admin/problem.ts")).problemResponse(error, requestId);
  return refuseAt(ROUTES.find(([candidate]) => candidate === path)?.[2] ?? {}, request, error, requestId);
}

export const app = new HonoBase<HonoEnv>({ strict: false });
app.router = new FirstMatchRouter();

for (const [path, endpoint, route] of ROUTES) app.all(path, (c) => serve(c, endpoint, route));

// Loaded at the first admin call: a cold isolate that only issues tokens never evaluates zod.
app.all(`${PATHS.admin}/*`, async (c) => (await import("./endpoints/admin/app.ts")).adminApp.fetch(c.req.raw, c.env));

const consolePages = lazy(() => import("./endpoints/console/app.ts"), "consolePages");
app.all(`${PATHS.console}/*`, (c) => serve(c, consolePages, SCANNED_PAGE));

app.all("/*", (c) => {
  const { path } = c.req;
  if (c.env.settings.ipimGateway && `${path}/`.startsWith(API_ROOT)) return serve(c, forward, GUARDED);
  if (metadataPaths(c.env.issuer).includes(path)) return serve(c, metadata, DOCUMENT);
  if (path === "/" && READ.includes(c.req.method)) return c.redirect(PATHS.home);
  return errorJson(new AuthError(404, "not_found", `There is no such endpoint. ${PATHS.home} lists them.`));
});

app.onError((error, c) => errorJson(asAuthError(error, c.env.requestId)));
