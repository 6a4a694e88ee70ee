import { parseAccept } from "hono/utils/accept";
import type { FormTarget, Page } from "../../pages/layout.tsx";
import { LANGUAGES, type Language, type Messages } from "../../pages/messages.ts";
import { errorPage, noticePage } from "../../pages/notice.tsx";
import type { AuthError } from "../../platform/errors.ts";
import { Params } from "../http/params.ts";
import type { Services } from "../services.ts";
import { Browser } from "./cookies.ts";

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

  /** Switches to the first of these space-separated tags that we speak. */
  preferLanguages(tags: string | undefined): void {
    const primary = tags?.split(" ").map((tag) => tag.split(/[-_]/, 1)[0]?.toLowerCase());
    this.language = primary?.flatMap((tag) => LANGUAGES.filter((language) => language === tag))[0] ?? this.language;
  }

  /** For a form that comes back to this endpoint with the client's request. */
  formTarget(): FormTarget {
    this.browser.keep();
    return { action: this.path, carried: this.carried, csrf: this.browser.csrfToken };
  }

  /** An `outcome` that is an error gives the page its status and headers. */
  show({ html, language, contentSecurityPolicy }: Page, outcome: number | AuthError = 200): Response {
    const { status, headers } = typeof outcome === "number" ? { status: outcome, headers: {} } : outcome;
    return this.#reply(html, status, {
      "Content-Type": "text/html; charset=utf-8",
      "Content-Language": language,
      "Content-Security-Policy": contentSecurityPolicy,
      "X-Frame-Options": "DENY",
      "X-Content-Type-Options": "nosniff",
      ...headers,
    });
  }

  showNotice(notice: keyof Messages["notices"]): Response {
    return this.show(noticePage(this.language, notice));
  }

  showError(error: AuthError, returnUrl?: string): Response {
    const retryUrl = `${this.path}?${this.carried}`;
    return this.show(errorPage({ language: this.language, error, returnUrl, retryUrl }), error);
  }

  /** 303, so that the browser never repeats a password at the destination (RFC 9700 §4.12). */
  redirect(location: string): Response {
    return this.#reply(null, 303, { Location: location });
  }

  /** No opener policy, since API tools sign in through a pop-up. Under `no-referrer` a form's Origin would be null. */
  #reply(body: string | null, status: number, own: Record<string, string>): Response {
    const headers = new Headers({ "Cache-Control": "no-store", "Referrer-Policy": "same-origin", ...own });
    headers.set("X-Request-Id", this.services.requestId);
    for (const cookie of this.browser.setCookies) headers.append("Set-Cookie", cookie);
    return new Response(body, { status, headers });
  }
}
