import { hash } from "node:crypto";
import { raw } from "hono/html";
import type { Child, PropsWithChildren } from "hono/jsx";
import type { Visit } from "../endpoints/login/visit.ts";
import type { Account } from "../model/account.ts";
import { isWebUri } from "../model/uris.ts";
import type { AuthError } from "../platform/errors.ts";
import { STYLES } from "./styles.ts";

export interface Page {
  title: string;
  /** Whose background to show. */
  client?: Account;
  status?: number;
  /** Gives the page its status and headers. */
  error?: AuthError | undefined;
  wide?: boolean;
}

let styleHash: string | undefined;

/**
 * There is no `form-action`: Chromium applies it to every redirect after the submit, the client's own included.
 * The background may itself redirect, as image hosts do, so its scheme is allowed rather than its host.
 */
function contentSecurityPolicy(background: URL | undefined): string {
  styleHash ??= hash("sha256", STYLES, "base64");
  const images = background ? (background.protocol === "http:" ? " https: http:" : " https:") : "";
  return `default-src 'none'; style-src 'sha256-${styleHash}'; img-src data:${images}; base-uri 'none'; frame-ancestors 'none'`;
}

function backgroundOf(client: Account | undefined): URL | undefined {
  const uri = client?.attributes.OAUTH2_BACKGROUND?.trim().replaceAll(" ", "%20");
  return uri && isWebUri(uri) ? new URL(uri) : undefined;
}

/** No opener policy, since API tools sign in through a pop-up. Under `no-referrer` a form's Origin would be null. */
function headersFor({ browser, services }: Visit, own: Record<string, string>): Headers {
  const headers = new Headers({ "Cache-Control": "no-store", "Referrer-Policy": "same-origin", ...own });
  headers.set("X-Request-Id", services.requestId);
  for (const cookie of browser.setCookies) headers.append("Set-Cookie", cookie);
  return headers;
}

/** 303, so that the browser never repeats a password at the destination (RFC 9700 §4.12). */
export const redirect = (visit: Visit, location: string): Response =>
  new Response(null, { status: 303, headers: headersFor(visit, { Location: location }) });

export function render(visit: Visit, { title, client, status = 200, error, wide }: Page, content: Child): Response {
  const background = backgroundOf(client);
  const document = (
    <html lang={visit.language}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{title}</title>
        <link rel="icon" href="data:," />
        <style>{raw(STYLES)}</style>
      </head>
      <body>
        {background && <img class="backdrop" src={background.href} alt="" referrerpolicy="no-referrer" />}
        <main class={wide ? "wide" : undefined}>
          <svg class="mark" viewBox="0 0 24 24" aria-hidden="true">
            <rect x="4" y="10" width="16" height="11" rx="2.5" />
            <path d="M8 10V7a4 4 0 0 1 8 0v3M12 14.5v2" />
          </svg>
          {content}
        </main>
      </body>
    </html>
  );
  const html = `<!doctype html>${document}`;
  const headers = headersFor(visit, {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Language": visit.language,
    "Content-Security-Policy": contentSecurityPolicy(background),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    ...error?.headers,
  });
  return new Response(html, { status: error?.status ?? status, headers });
}

/** A form that comes back to the same endpoint with the client's request. */
export function Form({ visit, children }: PropsWithChildren<{ visit: Visit }>) {
  visit.browser.keep();
  return (
    <form method="post" action={visit.path}>
      <input type="hidden" name="carried" value={visit.carried} />
      <input type="hidden" name="csrf" value={visit.browser.csrfToken} />
      {children}
    </form>
  );
}
