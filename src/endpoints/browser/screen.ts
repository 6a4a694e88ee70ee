import { parseAccept } from "hono/utils/accept";
import type { Language } from "../../model/language.ts";
import { LANGUAGES } from "../../model/language.ts";
import type { Page } from "../../pages/layout.tsx";
import type { Messages } from "../../pages/messages.ts";
import { errorPage, noticePage } from "../../pages/notice.tsx";
import type { AuthError } from "../../platform/errors.ts";
import { Browser } from "./cookies.ts";

/** The way back to a person's browser: pages and redirects, in their language and with their cookies. */
export class Screen {
  readonly browser: Browser;
  /** Where the next form goes. */
  path: string;
  language: Language = "en";
  /** The client's request, encoded for the next form or link. */
  carried = "";
  readonly #requestId: string;

  constructor(request: Request, requestId: string) {
    this.#requestId = requestId;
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

  /** This request as a GET, with these parameters changed. */
  url(changes: Record<string, string> = {}): string {
    const query = new URLSearchParams(this.carried);
    for (const [name, value] of Object.entries(changes)) query.set(name, value);
    return `${this.path}?${query}`;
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
    const retryUrl = this.url();
    return this.show(errorPage({ language: this.language, error, returnUrl, retryUrl }), error);
  }

  /** 303, so that the browser never repeats a password at the destination (RFC 9700 §4.12). */
  redirect(location: string): Response {
    return this.#reply(null, 303, { Location: location });
  }

  /** No opener policy, since API tools sign in through a pop-up. Under `no-referrer` a form's Origin would be null. */
  #reply(body: string | null, status: number, own: Record<string, string>): Response {
    const headers = new Headers({ "Cache-Control": "no-store", "Referrer-Policy": "same-origin", ...own });
    headers.set("X-Request-Id", this.#requestId);
    for (const cookie of this.browser.setCookies) headers.append("Set-Cookie", cookie);
    return new Response(body, { status, headers });
  }
}
