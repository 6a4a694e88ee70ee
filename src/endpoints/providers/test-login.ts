import { ADMIN_PERMISSION } from "../../model/account.ts";
import { PATHS } from "../../model/paths.ts";
import type { Claims, Provider } from "../../model/provider.ts";
import { LoginRefusal, rightsOf } from "../../model/provider.ts";
import type { TestLoginProps } from "../../pages/providers.tsx";
import { testLoginPage } from "../../pages/providers.tsx";
import { AuthError } from "../../platform/errors.ts";
import { matchAccount } from "../../services/providers/match.ts";
import { Visit } from "../browser/visit.ts";
import { handOver } from "../login/hand-over.ts";
import { requirePerson } from "../login/own-pages.ts";
import type { Services } from "../services.ts";

/** An administrator tries the provider. The callback then shows what arrived, and signs nobody in. */
export async function startTest(request: Request, services: Services, { name }: Provider): Promise<Response> {
  const signedIn = await requirePerson(request, services, { next: new URL(request.url).pathname });
  if (signedIn instanceof Response) return signedIn;
  if (!signedIn.person.permissions.includes(ADMIN_PERMISSION))
    throw new AuthError(403, "access_denied", `This needs the permission ${ADMIN_PERMISSION}.`);
  const visit = new Visit(request, services);
  return (await handOver(visit, { provider: name })) ?? visit.redirect(PATHS.console);
}

/** The administrator who began the test must still be one, since the page names accounts. */
export async function showTest(visit: Visit, provider: Provider, claims: Claims): Promise<Response> {
  const session = await visit.services.sessions.find(visit.browser.sessionHash);
  if (!session?.live || !session.person.permissions.includes(ADMIN_PERMISSION)) return visit.redirect(PATHS.console);
  let outcome: TestLoginProps["outcome"];
  try {
    const match = await matchAccount(visit.services.db, provider, claims);
    const { nickname } = match.by === "create" ? match.newcomer : match.account;
    outcome = { by: match.by, nickname, rights: rightsOf(provider, claims) };
  } catch (error) {
    if (!(error instanceof LoginRefusal)) throw error;
    outcome = { refusal: error.message, nickname: error.nickname };
  }
  return visit.show(testLoginPage({ language: visit.language, label: provider.label, claims, outcome }));
}
