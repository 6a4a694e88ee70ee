import { type Account, ADMIN_PERMISSION, type Membership } from "../../model/account.ts";
import { publicUrlOf } from "../../model/paths.ts";
import { quickSha256 } from "../../model/secrets.ts";
import { AuthError, invalidRequest, invalidToken } from "../../platform/errors.ts";
import { type Call, type PasswordCredential, readCall, type TokenCredential } from "../../protocol/call.ts";
import { checkBinding, type ProofTarget } from "../../protocol/dpop.ts";
import { chooseLevel, forbidden, type Identity, identityFromToken } from "../../protocol/identity.ts";
import { cacheDeadline } from "../../services/directory/accounts.ts";
import { checkPassword } from "../../services/passwords/passwords.ts";
import { type AccessClaims, inspectAccessToken, type LiveToken } from "../../services/tokens/access-token.ts";
import { spendOnce } from "../../store/spent.ts";
import type { Services } from "../services.ts";

async function requireLive(services: Services, token: string): Promise<LiveToken> {
  const live = await inspectAccessToken(services, token);
  if (!live) throw invalidToken("The token has expired, has been revoked, or is not an access token of this server.");
  return live;
}

/** For the server's own APIs: the token is held against D1, and so is its proof, which then works once anywhere. */
export async function authenticateToken(
  request: Request,
  credential: TokenCredential,
  services: Services,
): Promise<LiveToken> {
  const live = await requireLive(services, credential.token);
  await checkBinding(
    live.claims,
    credential,
    () => ({ proof: request.headers.get("DPoP"), method: request.method, url: publicUrlOf(services.issuer, request) }),
    ({ id, expiresAt }) => spendOnce(services.db, "proof", id, expiresAt),
  );
  return live;
}

/** The caller of the admin API, by either kind of credential and from live state. It needs no tenant. */
export async function authenticateAdmin(request: Request, services: Services): Promise<Identity> {
  const call = readCall(request.headers);
  const { credential } = call;
  const identity =
    credential.kind === "token"
      ? identityFromToken((await authenticateToken(request, credential, services)).claims, call)
      : identityFromAccount(await accountOf(credential, services, true), call, { tenantOptional: true });
  if (!identity.permissions.includes(ADMIN_PERMISSION))
    throw forbidden(`This needs the permission ${ADMIN_PERMISSION}.`);
  return identity;
}

/** The caller of someone else's API. State may be `CACHE_SECONDS` old, so a repeated call makes no trip. */
export async function authenticateCall(
  headers: Headers,
  target: () => ProofTarget,
  services: Services,
): Promise<{ identity: Identity; claims?: AccessClaims }> {
  const call = readCall(headers);
  const { credential } = call;
  if (credential.kind === "password")
    return { identity: identityFromAccount(await accountOf(credential, services), call) };

  const { liveTokens, isFirstProof } = services.isolate;
  // The issuer follows the host name, and a token is good under one of them only.
  const key = await quickSha256(`${services.issuer} ${credential.token}`);
  let claims = liveTokens.get(key);
  if (!claims) {
    // The key that verifies the token must not have been stale for longer than the bound either.
    const until = cacheDeadline(services);
    ({ claims } = await requireLive(services, credential.token));
    liveTokens.set(key, claims, Math.min(until, claims.exp * 1000, services.isolate.keyRing?.freshUntil ?? until));
  }
  await checkBinding(claims, credential, target, isFirstProof);
  return { identity: identityFromToken(claims, call), claims };
}

async function accountOf(
  { nickname, password }: PasswordCredential,
  services: Services,
  live = false,
): Promise<Account> {
  const account = await checkPassword(services, { nickname, passwords: [password], via: "headers", live });
  if (!account)
    throw new AuthError(401, "invalid_credentials", "iPIM-User or iPIM-Pass is wrong, or the account is not active.");
  return account;
}

function identityFromAccount(account: Account, call: Call, { tenantOptional = false } = {}): Identity {
  const tenant = chooseTenant(account, call, tenantOptional);
  // Every other permission is held within a tenant.
  const permissions = tenant ? account.permissions : account.permissions.filter((name) => name === ADMIN_PERMISSION);
  if (!tenant && !tenantOptional && permissions.length === 0)
    throw forbidden("This account belongs to no iPIM client.");
  return {
    subject: account.id,
    nickname: account.nickname,
    tenantId: tenant?.id ?? null,
    levelId: chooseLevel(call, tenant?.levels),
    levelIds: tenant?.levels ?? [],
    permissions,
    exportResponseObjects: call.exportResponseObjects,
  };
}

function chooseTenant({ tenants }: Account, { tenantId }: Call, optional: boolean): Membership | undefined {
  if (tenantId !== null) {
    const tenant = tenants.find(({ id }) => id === tenantId);
    if (!tenant) throw forbidden(`iPIM-ClientId names iPIM client ${tenantId}, which this account does not belong to.`);
    return tenant;
  }
  if (tenants.length <= 1) return tenants[0];
  if (optional) return undefined;
  throw invalidRequest(`This account has several iPIM clients. Name one, such as iPIM-ClientId: ${tenants[0]?.id}.`);
}
