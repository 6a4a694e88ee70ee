import { ADMIN_PERMISSION } from "../../model/account.ts";
import { PATHS } from "../../model/paths.ts";
import { noAdministratorPage, problemPage } from "../../pages/console/notices.tsx";
import { href } from "../../pages/console/ui.ts";
import { AuthError, asAuthError } from "../../platform/errors.ts";
import { notFound } from "../../platform/field-errors.ts";
import { checkPath } from "../admin/input.ts";
import { isFromOurPage } from "../browser/page-endpoint.ts";
import { Visit } from "../browser/visit.ts";
import { readBody } from "../http/body.ts";
import { Params } from "../http/params.ts";
import { requirePerson } from "../login/own-pages.ts";
import type { Endpoint } from "../services.ts";
import { ACTION_ROUTES } from "./account-actions.ts";
import { ACCOUNT_FORM_ROUTES } from "./account-forms.ts";
import { ACCOUNT_ROUTES } from "./accounts.ts";
import { AUDIT_ROUTES } from "./audit.ts";
import { Desk, hereOf, type Route } from "./desk.ts";
import { isRepeat } from "./forms.ts";
import { OVERVIEW_ROUTES } from "./overview.ts";
import { RECORD_ROUTES } from "./records.ts";

const ROUTES: Route[] = [
  ...OVERVIEW_ROUTES,
  ...ACCOUNT_ROUTES,
  ...ACCOUNT_FORM_ROUTES,
  ...ACTION_ROUTES,
  ...RECORD_ROUTES,
  ...AUDIT_ROUTES,
];

/** Room for every field of a client at its limit, percent-encoded. */
const MAX_FORM_BYTES = 512 * 1024;

async function dispatch(desk: Desk, url: URL): Promise<Response> {
  checkPath(url);
  const parts = url.pathname.slice(PATHS.console.length).split("/").filter(Boolean).map(decodeURIComponent);
  for (const [path, handle, kind] of ROUTES) {
    const pattern = path.split("/").filter(Boolean);
    if (pattern.length !== parts.length || pattern.some((part, index) => part !== "*" && part !== parts[index]))
      continue;
    if (desk.posted && kind !== "form")
      throw new AuthError(405, "invalid_request", "This page takes no form.", { Allow: "GET, HEAD" });
    try {
      return await handle(desk, ...parts.filter((_, index) => pattern[index] === "*"));
    } catch (error) {
      // The second submit of a delete no longer finds what it is about.
      if (!(error instanceof AuthError && error.status === 404 && (await isRepeat(desk)))) throw error;
      return desk.goTo(href(parts.slice(0, 1)), "repeated");
    }
  }
  throw notFound("such page");
}

/** The fields of a POST, if one of the console's own pages has sent it. */
async function readPosted(request: Request, visit: Visit): Promise<URLSearchParams> {
  const posted = new URLSearchParams(await readBody(request, MAX_FORM_BYTES));
  const token = new Params(`csrf=${encodeURIComponent(posted.get("csrf")?.slice(0, 100).toWellFormed() ?? "")}`);
  if (isFromOurPage(request, token, visit)) return posted;
  throw new AuthError(403, "invalid_request", "The form is out of date, or came from another site. Nothing was done.");
}

/** Every request reads the session and the person's permissions afresh. */
export const consolePages: Endpoint = async (request, services) => {
  const url = new URL(request.url);
  const visit = new Visit(request, services);
  // Such a POST has no cookies, and a login page in reply would replace the browser's own.
  if (request.method === "POST" && services.requester.crossSite) return visit.redirect(hereOf(url));
  const signedIn = await requirePerson(request, services, { next: hereOf(url) });
  if (signedIn instanceof Response) return signedIn;
  const desk = new Desk(request, visit, signedIn.person);
  if (!signedIn.person.permissions.includes(ADMIN_PERMISSION)) return visit.show(noAdministratorPage(desk.ui), 403);
  try {
    if (request.method === "POST") desk.posted = await readPosted(request, visit);
    return await dispatch(desk, url);
  } catch (thrown) {
    const error = asAuthError(thrown, services.requestId);
    return visit.show(problemPage(desk.ui, error), error);
  }
};
