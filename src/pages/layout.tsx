import { hash } from "node:crypto";
import { raw } from "hono/html";
import type { Child, PropsWithChildren } from "hono/jsx";
import type { Language } from "../model/language.ts";
import { STYLES } from "./styles.ts";

/** A finished page, with the policy that lets it load what it needs and nothing else. */
export interface Page {
  html: string;
  language: Language;
  contentSecurityPolicy: string;
}

interface LayoutProps {
  language: Language;
  title: string;
  /** The URL of an image. */
  background?: string | undefined;
  wide?: boolean;
  /** Only passkeys need one. */
  script?: string | undefined;
}

let styleHash: string | undefined;

/**
 * There is no `form-action`: Chromium applies it to every redirect after the submit, the client's own included.
 * The background may itself redirect, as image hosts do, so its scheme is allowed rather than its host.
 */
function policyFor(background: string | undefined, script: string | undefined): string {
  styleHash ??= hash("sha256", STYLES, "base64");
  const images = background ? (background.startsWith("http:") ? " https: http:" : " https:") : "";
  const scripts = script ? ` script-src 'sha256-${hash("sha256", script, "base64")}';` : "";
  return `default-src 'none';${scripts} style-src 'sha256-${styleHash}'; img-src data:${images}; base-uri 'none'; frame-ancestors 'none'`;
}

export function layout({ language, title, background, wide, script }: LayoutProps, content: Child): Page {
  const document = (
    <html lang={language}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{title}</title>
        <link rel="icon" href="data:," />
        <style>{raw(STYLES)}</style>
      </head>
      <body>
        {background && <img class="backdrop" src={background} alt="" referrerpolicy="no-referrer" />}
        <main class={wide ? "wide" : undefined}>
          <svg class="mark" viewBox="0 0 24 24" aria-hidden="true">
            <rect x="4" y="10" width="16" height="11" rx="2.5" />
            <path d="M8 10V7a4 4 0 0 1 8 0v3M12 14.5v2" />
          </svg>
          {content}
        </main>
        {script && <script>{raw(script)}</script>}
      </body>
    </html>
  );
  return { html: `<!doctype html>${document}`, language, contentSecurityPolicy: policyFor(background, script) };
}

/** Where a form goes, and the hidden fields that it takes along. */
export interface FormTarget {
  action: string;
  /** The client's request. */
  carried: string;
  csrf: string;
}

/** With `passkey`, the options for the browser's authenticator, the form is hidden until the script has taken it over. */
export const Form = ({ target, passkey, children }: PropsWithChildren<{ target: FormTarget; passkey?: object }>) => (
  <form
    method="post"
    action={target.action}
    data-passkey={passkey && JSON.stringify(passkey)}
    hidden={passkey !== undefined}
  >
    <input type="hidden" name="carried" value={target.carried} />
    <input type="hidden" name="csrf" value={target.csrf} />
    {children}
  </form>
);
