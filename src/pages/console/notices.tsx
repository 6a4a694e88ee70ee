// The small pages: a question before an action, a secret that is shown once, and a refusal.

import type { Child } from "hono/jsx";
import { PATHS } from "../../model/paths.ts";
import type { AuthError } from "../../platform/errors.ts";
import { layout, type Page } from "../layout.tsx";
import type { Field, FormState } from "./field.ts";
import { Form } from "./form.tsx";
import { consolePage, type Section } from "./layout.tsx";
import { Card, Copyable, LinkButton, Said } from "./parts.tsx";
import { href, type Text, type Ui } from "./ui.ts";

/** What an action will do, said before it is done. */
export interface Question {
  title: Text;
  effects: (Text | false)[];
  submit: Text;
  danger?: boolean;
  fields?: Field[];
}

/** The page that an action was started from. */
export interface Origin {
  section: Section;
  back: [label: string, url: string];
}

export function questionPage(ui: Ui, origin: Origin, question: Question, state: FormState): Page {
  const { title, effects, submit, danger, fields = [] } = question;
  const intro = (
    <Card>
      <ul class="effects">{effects.map((effect) => effect && <li>{ui.t(...effect)}</li>)}</ul>
    </Card>
  );
  return consolePage(
    ui,
    { ...origin, title: ui.t(...title), narrow: true },
    <Form
      groups={[{ fields }]}
      state={state}
      submit={ui.t(...submit)}
      cancel={origin.back[1]}
      danger={danger}
      intro={intro}
    />,
  );
}

export function shownOncePage(ui: Ui, origin: Origin, title: string, secret: string, more?: Child): Page {
  const { t } = ui;
  return consolePage(
    ui,
    { ...origin, title, narrow: true },
    <>
      <p class="note warn" role="status">
        {t(
          "Copy it now. It is shown only this once, because the server keeps just a hash of it.",
          "Bitte jetzt kopieren. Es wird nur dieses eine Mal angezeigt, denn der Server behält nur einen Hash.",
        )}
      </p>
      <Card>
        <Copyable id="secret" text={secret} />
        {more}
      </Card>
      <div class="row">
        <LinkButton to={origin.back[1]} kind="primary">
          {t("Continue", "Weiter")}
        </LinkButton>
      </div>
    </>,
  );
}

export function problemPage(ui: Ui, error: AuthError): Page {
  const { t } = ui;
  return consolePage(
    ui,
    {
      title: error.status === 404 ? t("Not found", "Nicht gefunden") : t("That did not work", "Das hat nicht geklappt"),
      narrow: true,
    },
    <>
      <p class="note bad" role="alert">
        <Said text={error.message} />
      </p>
      <div class="row">
        {error.status !== 404 && (
          <LinkButton to={ui.here}>{t("Open the page again", "Seite erneut öffnen")}</LinkButton>
        )}
        <LinkButton to={href([])}>{t("To the overview", "Zur Übersicht")}</LinkButton>
      </div>
    </>,
  );
}

/** In the login pages' dress, since it shows nothing of the console. */
export function noAdministratorPage({ t, language, nickname }: Ui): Page {
  const title = t("For administrators only", "Nur für Administratoren");
  return layout(
    { language, title },
    <>
      <h1>{title}</h1>
      <p>
        {t(
          `You are signed in as ${nickname}, and this account lacks the permission ipim-auth.admin.`,
          `Sie sind als ${nickname} angemeldet, und diesem Konto fehlt die Berechtigung ipim-auth.admin.`,
        )}
      </p>
      <a class="button" href={PATHS.logout}>
        {t("Sign out", "Abmelden")}
      </a>
    </>,
  );
}
