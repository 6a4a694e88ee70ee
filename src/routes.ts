import { type Context, Hono } from "hono";
import { Screen } from "./endpoints/browser/screen.ts";
import { check } from "./endpoints/gateway/check.ts";
import { forward } from "./endpoints/gateway/forward.ts";
import { CORS_ON_ERROR, errorJson, preflight } from "./endpoints/http/reply.ts";
import { ownSignIn } from "./endpoints/login/own-pages.ts";
import { authorize } from "./endpoints/oauth/authorize.ts";
import { deviceAuthorization } from "./endpoints/oauth/device-authorization.ts";
import { deviceVerification } from "./endpoints/oauth/device-verification.ts";
import { introspect } from "./endpoints/oauth/introspect.ts";
import { jwks } from "./endpoints/oauth/jwks.ts";
import { metadata, metadataPaths } from "./endpoints/oauth/metadata.ts";
import { pushAuthorizationRequest } from "./endpoints/oauth/par.ts";
import { revoke } from "./endpoints/oauth/revoke.ts";
import { token } from "./endpoints/oauth/token.ts";
import { logout } from "./endpoints/oidc/logout.ts";
import { userinfo } from "./endpoints/oidc/userinfo.ts";
import type { Endpoint, HonoEnv } from "./endpoints/services.ts";
import { health } from "./endpoints/status/health.ts";
import { home } from "./endpoints/status/home.ts";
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
// No HEAD: with a session, a link checker's probe would be given a code.
const PAGE: Route = { methods: ["GET", "POST"], page: true };

const SCANNED_PAGE: Route = { methods: ["GET", "HEAD", "POST"], page: true };

/** An endpoint whose module loads at its first use, so that a cold isolate which only issues tokens never evaluates it. */
const lazy =
  <Name extends string>(load: () => Promise<Record<NoInfer<Name>, Endpoint>>, name: Name): Endpoint =>
  async (request, services) =>
    (await load())[name](request, services);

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
  [PATHS.check, check, { guarded: true }],
  [PATHS.userinfo, userinfo, { methods: ["GET", "POST"], cors: true, guarded: true }],
  [PATHS.authorize, authorize, PAGE],
  [PATHS.device, deviceVerification, PAGE],
  [PATHS.logout, logout, PAGE],
  [PATHS.signIn, ownSignIn, PAGE],
  [PATHS.account, lazy(account, "overview"), PAGE],
  [PATHS.password, lazy(account, "changePassword"), PAGE],
  [PATHS.totp, lazy(account, "setUpTotp"), PAGE],
  [PATHS.passkey, lazy(account, "setUpPasskey"), PAGE],
  [PATHS.reset, lazy(account, "forgotPassword"), SCANNED_PAGE],
  [PATHS.resetLink, lazy(account, "passwordLink"), SCANNED_PAGE],
  [`${PATHS.providers}/:name/callback`, lazy(providers, "providerCallback"), { methods: ["GET"], page: true }],
  [`${PATHS.providers}/:name/test`, lazy(providers, "providerTest"), { methods: ["GET"], page: true }],
  [`${PATHS.providers}/:name/logout`, lazy(providers, "providerBackchannel"), { methods: ["POST"] }],
  [PATHS.home, home, { methods: READ }],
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

function refuseAt(route: Route, request: Request, error: AuthError, requestId: string): Response {
  if (route.page && error.status !== 405) {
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

// One handler a path and no middleware, so that Hono dispatches without building a chain.
export const app = new Hono<HonoEnv>({ strict: false });

for (const [path, endpoint, route] of ROUTES) app.all(path, (c) => serve(c, endpoint, route));

// Loaded at the first admin call: a cold isolate that only issues tokens never evaluates zod.
app.all(`${PATHS.admin}/*`, async (c) => (await import("./endpoints/admin/app.ts")).adminApp.fetch(c.req.raw, c.env));

const consolePages = lazy(() => import("./endpoints/console/app.ts"), "consolePages");
app.all(`${PATHS.console}/*`, (c) => serve(c, consolePages, SCANNED_PAGE));

app.get("/", (c) => c.redirect(PATHS.home));

app.notFound((c) => {
  if (c.env.settings.ipimGateway && `${c.req.path}/`.startsWith(API_ROOT)) return serve(c, forward, { guarded: true });
  if (metadataPaths(c.env.issuer).includes(c.req.path)) return serve(c, metadata, DOCUMENT);
  return errorJson(new AuthError(404, "not_found", `There is no such endpoint. ${PATHS.home} lists them.`));
});

app.onError((error, c) => errorJson(asAuthError(error, c.env.requestId)));
