import { hash } from "node:crypto";
import { raw } from "hono/html";
import type { Child } from "hono/jsx";
import { PATHS } from "../../model/paths.ts";
import type { Page } from "../layout.tsx";
import { SCRIPT } from "./script.ts";
import { STYLES } from "./styles.ts";
import { href, type Text, type Ui, UiContext, withQuery } from "./ui.ts";

export const SECTIONS = {
  overview: { name: ["Overview", "Übersicht"], url: href([]), icon: "M4 20V10M10 20V4M16 20v-7M21 20H3" },
  people: {
    name: ["People", "Personen"],
    url: href(["users"], { apiuser: "false" }),
    icon: "M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0M4 21a8 6 0 0 1 16 0",
  },
  clients: {
    name: ["Clients", "Clients"],
    url: href(["users"], { apiuser: "true" }),
    icon: "M8 7l-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14",
  },
  tenants: {
    name: ["Tenants", "Mandanten"],
    url: href(["tenants"]),
    icon: "M5 21V4h10v17M15 10h4v11M3 21h18M9 9h2M9 14h2",
  },
  resources: {
    name: ["Resources", "Ressourcen"],
    url: href(["resources"]),
    icon: "M4 4h16v7H4zM4 13h16v7H4zM8 7.5h1M8 16.5h1",
  },
  providers: {
    name: ["Company login", "Firmen-Login"],
    url: href(["providers"]),
    icon: "M14 4h5v16h-5M4 12h10M10 8l4 4-4 4",
  },
  keys: {
    name: ["Keys", "Schlüssel"],
    url: href(["keys"]),
    icon: "M12 16a4 4 0 1 1-8 0 4 4 0 0 1 8 0M11 13l9-9M16 8l3 3",
  },
  audit: { name: ["Audit log", "Audit-Log"], url: href(["audit"]), icon: "M6 3h12v18H6zM9 8h6M9 12h6M9 16h3" },
} satisfies Record<string, { name: Text; url: string; icon: string }>;

export type Section = keyof typeof SECTIONS;

/** What a redirect can report. The address bar only picks one, so a link cannot put words on a page. */
const DONE = {
  created: ["Created.", "Angelegt."],
  saved: ["The changes are saved.", "Die Änderungen sind gespeichert."],
  deleted: ["Deleted.", "Gelöscht."],
  done: ["Done.", "Erledigt."],
  mailed: ["The invitation is on its way.", "Die Einladung ist unterwegs."],
  repeated: [
    "This form had already been sent, and nothing was done a second time. A secret or link is shown only once.",
    "Dieses Formular war schon abgeschickt, und nichts geschah ein zweites Mal. Ein Secret oder Link wird nur einmal angezeigt.",
  ],
} satisfies Record<string, Text>;

export type Done = keyof typeof DONE;

export interface Frame {
  section?: Section | undefined;
  title: string;
  /** For the browser's tab, where the title alone would not tell two pages apart. */
  subject?: string;
  lead?: Child;
  back?: [label: string, url: string];
  actions?: Child;
  narrow?: boolean;
}

const digest = (text: string): string => `'sha256-${hash("sha256", text, "base64")}'`;

const POLICY =
  `default-src 'none'; style-src ${digest(STYLES)}; script-src ${digest(SCRIPT)}; img-src data:; frame-src 'self'; ` +
  "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

const Icon = ({ path }: { path: string }) => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={path} />
  </svg>
);

function Sidebar({ ui: { t, language, nickname, here }, section }: { ui: Ui; section: Section | undefined }) {
  const other = language === "de" ? "en" : "de";
  return (
    <header class="side">
      <a class="skip" href="#main">
        {t("Skip to the content", "Zum Inhalt springen")}
      </a>
      <div>
        <a class="brand" href={href([])}>
          <Icon path="M5 10h14v11H5zM8 10V7a4 4 0 0 1 8 0v3M12 14.5v2" />
          <span>
            iPIM Auth <small>Administration</small>
          </span>
        </a>
        <nav aria-label={t("Sections", "Bereiche")}>
          {Object.entries(SECTIONS).map(([id, { name, url, icon }]) => (
            <a href={url} aria-current={id === section ? "true" : undefined}>
              <Icon path={icon} />
              {t(...name)}
            </a>
          ))}
        </nav>
        <div class="me">
          <strong>{nickname}</strong>
          <a href={PATHS.account}>{t("My account", "Mein Konto")}</a>
          <a href={PATHS.logout}>{t("Sign out", "Abmelden")}</a>
          <a href={withQuery(here, { ui_locales: other })} lang={other}>
            {t("Deutsch", "English")}
          </a>
        </div>
      </div>
    </header>
  );
}

export function consolePage(ui: Ui, frame: Frame, content: Child): Page {
  const { section, title, subject, lead, back, actions, narrow } = frame;
  const done = ui.done && Object.hasOwn(DONE, ui.done) ? DONE[ui.done as Done] : undefined;
  const document = (
    <UiContext.Provider value={ui}>
      <html lang={ui.language}>
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <meta name="robots" content="noindex" />
          <title>{[subject, title, "iPIM Auth"].filter(Boolean).join(" · ")}</title>
          <link rel="icon" href="data:," />
          <style>{raw(STYLES)}</style>
        </head>
        <body>
          <Sidebar ui={ui} section={section} />
          <main id="main" class={narrow ? "narrow" : undefined} tabindex={-1}>
            <div class="top">
              <div>
                {back && (
                  <a class="back" href={back[1]}>
                    <span aria-hidden="true">← </span>
                    {back[0]}
                  </a>
                )}
                <h1>{title}</h1>
                {lead && <p>{lead}</p>}
              </div>
              {actions && <div class="row">{actions}</div>}
            </div>
            {done && (
              <p class={ui.done === "repeated" ? "note" : "note good"} role="status">
                {ui.t(...done)}
              </p>
            )}
            {content}
          </main>
          <script>{raw(SCRIPT)}</script>
        </body>
      </html>
    </UiContext.Provider>
  );
  return { html: `<!doctype html>${document}`, language: ui.language, contentSecurityPolicy: POLICY };
}
