import { parseAccept } from "hono/utils/accept";
import { originOf } from "../../model/paths.ts";
import { sameSecret } from "../../model/secrets.ts";
import { redirect } from "../../pages/layout.tsx";
import { LANGUAGES, type Language, MESSAGES, type Messages } from "../../pages/messages.ts";
import { errorPage } from "../../pages/notice.tsx";
import { asAuthError } from "../../platform/errors.ts";
import { MAX_FORM_BYTES, Params, readForm, readQuery } from "../http/params.ts";
import type { Endpoint, Services } from "../services.ts";
import { Browser } from "./browser.ts";

/** One request from a person's browser. */
export class Visit {
  readonly services: Services;
  readonly browser: Browser;
  readonly path: string;
  language: Language = "en";
  /** The client's request: sent directly, or carried by one of our forms. */
  params = new Params("");
  /** The same, encoded for the next form. */
  carried = "";
  /** Whether this is a submit of one of our forms, be it fresh or stale. */
  submitted = false;
  /** That form's fields, if it passed the CSRF check. */
  form: Params | undefined;

  constructor(request: Request, services: Services) {
    this.services = services;
    this.browser = new Browser(request);
    this.path = new URL(request.url).pathname;
    const accepted = parseAccept(request.headers.get("Accept-Language")?.slice(0, 1024) ?? "").filter(({ q }) => q > 0);
    this.preferLanguages(accepted.map(({ type }) => type).join(" "));
  }

  get text(): Messages {
    return MESSAGES[this.language];
  }

  /** Switches to the first of these space-separated tags that we speak. */
  preferLanguages(tags: string | undefined): void {
    const primary = tags?.split(" ").map((tag) => tag.split(/[-_]/, 1)[0]?.toLowerCase());
    this.language = primary?.flatMap((tag) => LANGUAGES.filter((language) => language === tag))[0] ?? this.language;
  }
}

function isFromOurPage(request: Request, form: Params, { browser, services }: Visit): boolean {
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
      if (posted && services.crossSite) return redirect(visit, `${visit.path}?${visit.carried}`);
      return await handle(visit);
    } catch (error) {
      return errorPage(visit, asAuthError(error, services.requestId));
    }
  };
}
