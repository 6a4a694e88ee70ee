import { originOf } from "../../model/paths.ts";
import { sameSecret } from "../../model/secrets.ts";
import { asAuthError } from "../../platform/errors.ts";
import { MAX_FORM_BYTES, Params, readForm, readQuery } from "../http/params.ts";
import type { Endpoint } from "../services.ts";
import { Visit } from "./visit.ts";

/** The CSRF check. */
export function isFromOurPage(request: Request, form: Params, { browser, services }: Visit): boolean {
  const origin = request.headers.get("Origin");
  const ownOrigin = origin === null || origin === originOf(request.url) || origin === originOf(services.issuer);
  return ownOrigin && sameSecret(form.get("csrf") ?? "", browser.csrfToken);
}

/** An endpoint that browsers reach by GET or POST, with these parameters. Its errors are pages. */
export function pageEndpoint(names: readonly string[], handle: (visit: Visit) => Promise<Response>): Endpoint {
  return async (request, services) => {
    const visit = new Visit(request, services);
    try {
      const posted = request.method === "POST" ? await readForm(request) : undefined;
      visit.submitted = posted?.has("carried") ?? false;
      visit.params =
        posted && visit.submitted
          ? new Params(posted.get("carried", MAX_FORM_BYTES) ?? "")
          : (posted ?? readQuery(request));
      visit.carried = visit.params.encode(names);
      visit.preferLanguages(visit.params.get("ui_locales"));
      if (posted && visit.submitted && isFromOurPage(request, posted, visit)) visit.form = posted;
      // A POST from another site comes without our SameSite cookies. Its repeat as a GET brings them.
      if (posted && services.requester.crossSite) return visit.redirect(`${visit.path}?${visit.carried}`);
      return await handle(visit);
    } catch (error) {
      return visit.showError(asAuthError(error, services.requestId));
    }
  };
}
