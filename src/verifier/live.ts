import type { Call } from "../protocol/call.ts";
import type { ProofTarget } from "../protocol/dpop.ts";
import { AuthError, unavailable } from "../protocol/error.ts";
import { audienceOf, forbidden, type Identity } from "../protocol/identity.ts";
import { askIssuer, type IssuerReply } from "./issuer.ts";
import { type Config, isAudienceName } from "./options.ts";

const CHECK_PATH = "/iPIM/rest/api/auth/check";

/** Cookies and the rest of the caller's headers are none of the issuer's business. */
const PASSED_ON = [
  "Authorization",
  "iPIM-User",
  "iPIM-Pass",
  "iPIM-ClientId",
  "iPIM-ClientLevelId",
  "iPIM-ExportResponseObjects",
];

export interface Question {
  request: Request;
  call: Call;
  /** Present when the token came with the DPoP scheme. */
  target: ProofTarget | undefined;
  address: string | undefined;
}

/** Cloudflare overwrites this header. Anywhere else the caller could pick it, and so dodge the password throttle. */
function platformAddress(request: Request): string | null {
  const onWorkers = typeof navigator !== "undefined" && navigator.userAgent === "Cloudflare-Workers";
  return onWorkers ? request.headers.get("CF-Connecting-IP") : null;
}

function headersFor({ service }: Config, { request, target, address }: Question): Headers {
  const headers = new Headers();
  for (const name of PASSED_ON) {
    const value = request.headers.get(name);
    if (value) headers.set(name, value);
  }
  const caller = address ?? platformAddress(request);
  if (caller && /^[\da-f.:]+$/i.test(caller)) headers.set(service ? "CF-Connecting-IP" : "X-Forwarded-For", caller);
  if (target?.proof) {
    const { protocol, host, pathname } = new URL(target.url);
    headers.set("DPoP", target.proof);
    headers.set("X-Forwarded-Method", target.method);
    headers.set("X-Forwarded-Scheme", protocol.slice(0, -1));
    headers.set("X-Forwarded-Host", host);
    headers.set("X-Forwarded-Uri", pathname);
  }
  return headers;
}

const isId = (value: unknown): value is number | null => value === null || Number.isInteger(value);

function readIdentity(body: IssuerReply["body"]): Identity | undefined {
  const { subject, nickname, tenantId, levelId, permissions, exportResponseObjects } = body;
  if (typeof subject !== "string" || typeof nickname !== "string" || !isId(tenantId) || !isId(levelId))
    return undefined;
  if (!Array.isArray(permissions) || !permissions.every((name) => typeof name === "string")) return undefined;
  if (typeof exportResponseObjects !== "boolean") return undefined;
  // An older issuer lists no levels, and vouches only for the one that the call names.
  const { levelIds = levelId === null ? [] : [levelId] } = body;
  if (!Array.isArray(levelIds) || !levelIds.every(Number.isInteger)) return undefined;
  return { subject, nickname, tenantId, levelId, levelIds, permissions, exportResponseObjects };
}

/** A reply that is not the issuer's own, such as a firewall's 403 page, is no verdict on the caller. */
function readRefusal({ status, headers, body }: IssuerReply): AuthError {
  const { error, error_description: description } = body;
  const isVerdict = typeof error === "string" && /^\w+$/.test(error) && typeof description === "string";
  if (isVerdict && [400, 401, 403].includes(status)) return new AuthError(status, error, description);
  const retry = { "Retry-After": headers.get("Retry-After") ?? "2" };
  if (status === 429) {
    return new AuthError(429, "too_many_requests", isVerdict ? description : "There have been too many tries.", retry);
  }
  if (status === 503) {
    return new AuthError(503, "temporarily_unavailable", "The issuer cannot check credentials at present.", retry);
  }
  return unavailable(`The issuer's auth/check answered with status ${status} and no identity.`);
}

/** Asks `auth/check` who is calling. Nothing is cached here, so the issuer's own bounds hold. */
export async function checkLive(config: Config, question: Question): Promise<Identity> {
  const { audience } = config;
  const path = `${CHECK_PATH}?${new URLSearchParams({ audience })}`;
  const reply = await askIssuer(config, path, headersFor(config, question));
  const identity = reply.status === 200 ? readIdentity(reply.body) : undefined;
  if (!identity) throw readRefusal(reply);

  // A password has no `aud`, and a token's permissions may have been withdrawn since its `aud` was written.
  if (isAudienceName(audience)) {
    if (!identity.permissions.some((name) => audienceOf(name) === audience)) {
      throw forbidden(`This needs a permission of ${audience}.`);
    }
  } else if (question.call.credential.kind === "password") {
    throw forbidden(`This needs a token for the resource ${audience}.`);
  }
  return identity;
}
