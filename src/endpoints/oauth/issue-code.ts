import { termsOf } from "../../model/access.ts";
import type { CodeTerms } from "../../model/grant.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { now } from "../../platform/clock.ts";
import { refuse } from "../../platform/errors.ts";
import { putCodeTerms } from "../../store/codes.ts";
import { claimPushedRequest } from "../../store/pushed-requests.ts";
import type { Visit } from "../browser/visit.ts";
import type { Approval } from "../login/flow.ts";
import type { AuthorizationRequest } from "./authorization-request.ts";
import type { Destination } from "./destination.ts";
import { answerUrl } from "./destination.ts";
import { requestUriSpent } from "./par.ts";

type CodeOrder = AuthorizationRequest & Destination & { redirectUriSent: boolean; pushedId: string | undefined };

/** RFC 6749 §4.1.2. */
export async function issueCode(visit: Visit, order: CodeOrder, { access, createGrant }: Approval): Promise<Response> {
  const { services } = visit;
  const { client, redirectUri, redirectUriSent, codeChallenge, dpopJkt, nonce, pushedId } = order;
  const code = randomSecret();
  const id = sha256(code);
  const terms = termsOf(order.scope, access, order.resources);
  const codeTerms: CodeTerms = {
    ...terms,
    clientId: client.id,
    redirectUri,
    redirectUriSent,
    codeChallenge,
    dpopJkt,
    nonce,
    pushedId,
  };
  const { codes, settings, requestId } = services;
  const created = await createGrant(
    { ...terms, id, kind: "code", codeTerms: JSON.stringify(codeTerms), expiresAt: now() + settings.codeSeconds },
    pushedId ? claimPushedRequest(pushedId, visit.browser.id) : undefined,
  );
  if (!created)
    throw pushedId ? requestUriSpent() : refuse("login_required", "The sign-in ended meanwhile. Start again.");
  services.afterReply.add(() => putCodeTerms(codes, id, codeTerms, settings.codeSeconds, requestId));
  return visit.redirect(answerUrl(order, services.issuer, { code }));
}
