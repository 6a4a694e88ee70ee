import { type Account, ADMIN_PERMISSION } from "../../model/account.ts";
import { identityFromAccount } from "../../model/identity.ts";
import { mixesAdmin } from "../../model/scope.ts";
import { AuthError, invalidToken } from "../../platform/errors.ts";
import type { Call, HeaderValues } from "../../protocol/call.ts";
import { type PasswordCredential, readCall, type TokenCredential } from "../../protocol/call.ts";
import { checkBinding, type ProofTarget } from "../../protocol/dpop.ts";
import { forbidden, type Identity, identityFromToken, lacksPermission } from "../../protocol/identity.ts";
import type { AccessClaims } from "../../services/tokens/access-token.ts";
import type { LiveToken } from "../../services/tokens/live-tokens.ts";
import { spendOnce } from "../../store/spent.ts";
import { ownProofTarget } from "../http/proof-target.ts";
import type { Services } from "../services.ts";

const notLive = (): AuthError =>
  invalidToken("The token has expired, has been revoked, or is not an access token of this server.");

/** For the server's own APIs: the token is held against D1, and so is its proof, which then works once anywhere. */
export async function authenticateToken(
  request: Request,
  credential: TokenCredential,
  services: Services,
): Promise<LiveToken> {
  const live = await services.liveTokens.inspect(credential.token);
  if (!live) throw notLive();
  await checkBinding(
    live.claims,
    credential,
    () => ownProofTarget(request, services.issuer),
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
  if (!identity.permissions.includes(ADMIN_PERMISSION)) throw lacksPermission(ADMIN_PERMISSION);
  if (credential.kind === "token" && services.settings.separateAdminTokens && mixesAdmin(identity.permissions)) {
    throw forbidden(`This token is also for another API. Get one with ${ADMIN_PERMISSION} alone.`);
  }
  return identity;
}

export interface Caller {
  identity: Identity;
  account: Account;
  credential: Call["credential"];
  /** Present for a token. */
  claims?: AccessClaims | undefined;
}

/**
 * The caller of someone else's API, if `guard` lets them pass. State may be `CACHE_SECONDS` old, so a repeated call
 * makes no trip.
 */
export async function admitCall(
  headers: HeaderValues,
  target: () => ProofTarget,
  services: Services,
  guard: (caller: Caller) => void,
): Promise<Caller> {
  const call = readCall(headers);
  const { credential } = call;
  let account: Account | undefined;
  try {
    return await services.mirror.decide(async () => {
      const live = credential.kind === "token" ? await services.liveTokens.inspectRecent(credential.token) : undefined;
      account = credential.kind === "password" ? await accountOf(credential, services) : live?.subject;
      if (!account) throw notLive();
      if (live && credential.kind === "token")
        await checkBinding(live.claims, credential, target, services.isFirstProof);
      const identity = live ? identityFromToken(live.claims, call) : identityFromAccount(account, call);
      const caller = { identity, account, credential, claims: live?.claims };
      guard(caller);
      services.usage.note(account);
      return caller;
    });
  } catch (error) {
    if (account) services.refusals.noteError(account.nickname, error);
    throw error;
  }
}

async function accountOf(
  { nickname, password }: PasswordCredential,
  services: Services,
  live = false,
): Promise<Account> {
  const account = await services.passwords.check({ nickname, passwords: [password], via: "headers", live });
  if (!account)
    throw new AuthError(401, "invalid_credentials", "iPIM-User or iPIM-Pass is wrong, or the account is not active.");
  return account;
}
