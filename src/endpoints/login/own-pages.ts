import { PATHS } from "../../model/paths.ts";
import { MESSAGES } from "../../pages/messages.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import { Visit } from "../browser/visit.ts";
import { MAX_FORM_BYTES } from "../http/params.ts";
import type { Services } from "../services.ts";
import type { Login, SignIn } from "./flow.ts";
import { finishedMark } from "./marks.ts";
import { authenticate } from "./sign-in.ts";

/** One of the server's own areas for people who are signed in. */
function areaOf(path: string): "account" | "console" | undefined {
  if (!/^\/[\w/%.~?&=+@*:,;!$'()-]*$/.test(path)) return undefined;
  const { pathname } = new URL(path, "https://own.invalid");
  const under = (root: string): boolean => path.startsWith(root) && `${pathname}/`.startsWith(`${root}/`);
  return under(PATHS.console) || under(PATHS.providers) ? "console" : under(PATHS.account) ? "account" : undefined;
}

/** What one of the server's own pages asks. The forms of its sign-in carry this. */
interface Wish {
  next: string;
  maxAge?: number | undefined;
}

function signInFor(visit: Visit, { next, maxAge }: Wish, providerHint?: string): Promise<SignIn<Login> | Response> {
  const name = MESSAGES[visit.language].areas[areaOf(next) ?? "account"];
  const enrolling = [PATHS.totp, PATHS.passkey].some((path) => `${next}?`.startsWith(`${path}?`));
  return authenticate(visit, { application: { name }, maxAge, enrolling, providerHint });
}

/**
 * The person at one of the server's own pages, or else the page that signs them in and then leads to `next`, a path.
 * With `maxAge`, they must have proved who they are within that many seconds.
 */
export async function requirePerson(
  request: Request,
  services: Services,
  { next, maxAge }: Wish,
): Promise<SignedIn | Response> {
  const visit = new Visit(request, services);
  const query = new URL(request.url).searchParams;
  visit.preferLanguages(query.get("ui_locales") ?? undefined);
  visit.path = PATHS.signIn;
  visit.carried = new URLSearchParams({
    next,
    ...(maxAge !== undefined && { max_age: String(maxAge) }),
    ...(query.has("ui_locales") && { ui_locales: visit.language }),
  }).toString();
  const outcome = await signInFor(visit, { next, maxAge }, query.get("idp_hint") ?? undefined);
  if (outcome instanceof Response) return outcome;
  services.usage.note(outcome.signedIn.person);
  services.sessions.keepAlive(outcome.signedIn);
  return outcome.signedIn;
}

/** Where the forms of such a sign-in go. */
export const ownSignIn = pageEndpoint(["next", "max_age", "ui_locales", "idp_hint"], async (visit) => {
  const asked = visit.params.get("next", MAX_FORM_BYTES) ?? "";
  const next = areaOf(asked) ? asked : PATHS.account;
  const outcome = await signInFor(
    visit,
    { next, maxAge: Number(visit.params.get("max_age")) || undefined },
    visit.params.get("idp_hint"),
  );
  if (outcome instanceof Response) return outcome;
  const { signedIn } = outcome;
  await visit.services.sessions.hold(signedIn, finishedMark(visit.carried));
  if (signedIn.newCookie) visit.browser.startSession(signedIn.newCookie);
  return visit.redirect(next);
});
