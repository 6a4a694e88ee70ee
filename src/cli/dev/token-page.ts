import { html } from "hono/html";
import { decodeJwt } from "jose";

/** The token endpoint's reply, or the error that the login came back with. */
export interface Outcome {
  access_token?: string;
  id_token?: string;
  refresh_token?: string;
  error?: string;
  error_description?: string | undefined;
}

export const PAGE_HEADERS = {
  "Content-Type": "text/html; charset=utf-8",
  "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  "Cache-Control": "no-store",
  "Referrer-Policy": "no-referrer",
};

type Markup = ReturnType<typeof html>;

const TIME_CLAIMS = ["iat", "exp", "nbf", "auth_time"];

function claimRow([name, value]: [string, unknown]): Markup {
  const time = TIME_CLAIMS.includes(name)
    ? ` (${new Date(Number(value) * 1000).toISOString().replace(".000", "")})`
    : "";
  return html`<tr><th scope="row">${name}</th><td>${typeof value === "string" ? value : JSON.stringify(value)}${time}</td></tr>`;
}

const section = (title: string, token: string | undefined, about: string): Markup | undefined =>
  token ? html`<section><h2>${title}</h2><p>${about}</p><pre>${token}</pre></section>` : undefined;

const withClaims = (title: string, token: string | undefined, about: string): Markup | undefined =>
  token
    ? html`${section(title, token, about)}<table aria-label="Claims of the ${title}">${Object.entries(decodeJwt(token)).map(claimRow)}</table>`
    : undefined;

export async function tokenPage(outcome: Outcome, loginUrl: string): Promise<string> {
  const { access_token, id_token, refresh_token, error, error_description } = outcome;
  const title = access_token
    ? `Signed in as ${decodeJwt(access_token).preferred_username}`
    : "The login did not finish";
  const lead = access_token
    ? "The demo client exchanged its code for these tokens. This page exists only in local runs."
    : [error, error_description].filter(Boolean).join(": ");
  const page = await html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  main { max-width: 52rem; margin: 2.5rem auto; padding: 0 1rem }
  h2 { margin: 2rem 0 0 }
  h2 + p { margin-top: 0 }
  pre, table { font: 13px/1.5 ui-monospace, monospace; overflow-wrap: anywhere }
  pre { padding: 0.75rem; border-radius: 6px; background: #8882; white-space: pre-wrap; word-break: break-all; user-select: all }
  table { width: 100%; border-collapse: collapse }
  th, td { padding: 0.2rem 0.75rem; border-bottom: 1px solid #8884; text-align: left; vertical-align: top }
  th { width: 10rem }
</style>
<main>
  <h1>${title}</h1>
  <p>${lead} <a href="${loginUrl}&amp;prompt=login">Sign in again</a></p>
  ${withClaims("Access token", access_token, "The client sends it to an API, in the header Authorization: Bearer.")}
  ${withClaims("ID token", id_token, "It tells the client who signed in.")}
  ${section("Refresh token", refresh_token, "The client exchanges it for new tokens.")}
</main>
</html>`;
  return page.toString();
}
