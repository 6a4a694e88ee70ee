import { type Context, Hono } from "hono";
import { PATHS } from "../../model/paths.ts";
import { AuthError, asAuthError } from "../../platform/errors.ts";
import { notFound } from "../../platform/field-errors.ts";
import { challenge } from "../../protocol/challenge.ts";
import { authenticateAdmin } from "../gateway/authenticate.ts";
import { publicJson } from "../http/reply.ts";
import type { HonoEnv } from "../services.ts";
import { adminOf } from "./administrator.ts";
import { checkPath, queryOf, readJson } from "./input.ts";
import { openApiDocument } from "./openapi.ts";
import { problemResponse } from "./problem.ts";
import type { AdminRoute } from "./routes.ts";
import { ADMIN_ROUTES, exportsObject } from "./routes.ts";

const DOCUMENT = `${PATHS.admin}/openapi.json`;

/** Authenticates before anything else, so a stranger learns nothing about routes and has no body read. */
async function serve({ req, env: services }: Context<HonoEnv>, offered: AdminRoute[]): Promise<Response> {
  const caller = await authenticateAdmin(req.raw, services);
  if (offered.length === 0) throw notFound(`such endpoint. ${DOCUMENT} lists them`);
  const route = offered.find(({ method }) => method === (req.method === "HEAD" ? "GET" : req.method));
  if (!route) {
    const allowed = offered.map(({ method }) => method).join(", ");
    throw new AuthError(405, "invalid_request", `This endpoint takes ${allowed}.`, { Allow: allowed });
  }
  const url = new URL(req.url);
  checkPath(url);
  const input = { params: req.param(), query: queryOf(url), body: route.operation.body && (await readJson(req.raw)) };
  const { body, created } = await route.operation.run(input, adminOf(services, caller));
  if (body === undefined || (exportsObject(route) && !caller.exportResponseObjects)) {
    return new Response(null, { status: created ? 201 : 204 });
  }
  return Response.json(body, { status: created ? 201 : 200 });
}

async function answer(c: Context<HonoEnv>, offered: AdminRoute[]): Promise<Response> {
  const { requestId } = c.env;
  const response = await serve(c, offered).catch((thrown: unknown) => {
    const error = asAuthError(thrown, requestId);
    if (error.status === 401 || error.status === 403) error.headers["WWW-Authenticate"] = challenge(error, c.req.raw);
    return problemResponse(error, requestId);
  });
  response.headers.set("Cache-Control", "no-store");
  response.headers.set("X-Content-Type-Options", "nosniff");
  response.headers.set("X-Request-Id", requestId);
  return response;
}

export const adminApp = new Hono<HonoEnv>({ strict: false });

/** Anyone may ask for the document, so it is built once for the issuer last seen. */
let described: { issuer: string; document: object } | undefined;

adminApp.get(DOCUMENT, ({ env: { issuer } }) => {
  if (described?.issuer !== issuer) described = { issuer, document: openApiDocument(ADMIN_ROUTES, issuer) };
  return publicJson(described.document, 300);
});

for (const [path, offered] of Map.groupBy(ADMIN_ROUTES, ({ path }) => path)) {
  adminApp.all(PATHS.admin + path.replace(/\{(\w+)\}/g, ":$1"), (c) => answer(c, offered));
}

adminApp.notFound((c) => answer(c, []));
