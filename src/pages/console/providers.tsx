import type { ProviderView } from "../../model/schemas/providers.ts";
import type { Question } from "./notices.tsx";
import { Card, Copyable, Facts, LinkButton } from "./parts.tsx";
import type { RecordKind } from "./records.tsx";

export const providersAt = (redirectPattern: string): RecordKind<ProviderView> => ({
  section: "providers",
  lead: [
    "People sign in with their account at Entra ID, Okta, Google or another OpenID provider.",
    "Personen melden sich mit ihrem Konto bei Entra ID, Okta, Google oder einem anderen OpenID-Anbieter an.",
  ],
  empty: ["There is no provider yet.", "Es gibt noch keinen Anbieter."],
  create: ["New provider", "Neuer Anbieter"],
  key: {
    name: "name",
    kind: "text",
    required: true,
    label: ["Short name", "Kurzname"],
    hint: [
      `Small letters and digits. The redirect URI to register will be ${redirectPattern}`,
      `Kleinbuchstaben und Ziffern. Die zu registrierende Redirect-URI lautet dann ${redirectPattern}`,
    ],
  },
  keyOf: ({ name }) => name,
  titleOf: ({ label }) => label,
  columns: ({ t }) => [
    ["Issuer", ({ issuer }) => <code>{issuer}</code>],
    [t("Redirect URI", "Redirect-URI"), ({ redirectUri }) => <code>{redirectUri}</code>],
  ],
  defaults: { match: { claim: "email", to: "email" }, groupsClaim: "groups", scope: "openid profile email" },
  intro: ({ t }, { redirectUri, backchannelLogoutUri, testUrl }) => (
    <Card title={t("Register at the provider", "Beim Anbieter registrieren")}>
      <Facts
        rows={[
          [t("Redirect URI", "Redirect-URI"), <Copyable text={redirectUri} />],
          [t("Back-channel logout URI", "Back-Channel-Logout-URI"), <Copyable text={backchannelLogoutUri} />],
        ]}
      />
      <div class="row">
        <LinkButton to={testUrl}>{t("Test the login", "Anmeldung testen")}</LinkButton>
        <small>
          {t(
            "It shows the claims and the account that they match, and signs nobody in.",
            "Zeigt die Claims und das passende Konto und meldet niemanden an.",
          )}
        </small>
      </div>
    </Card>
  ),
  groups: [
    {
      title: ["Connection", "Verbindung"],
      lead: [
        "Saving reads the provider's discovery document.",
        "Beim Speichern wird das Discovery-Dokument des Anbieters gelesen.",
      ],
      fields: [
        { name: "label", kind: "text", required: true, label: ["Name on the button", "Name auf der Schaltfläche"] },
        {
          name: "issuer",
          kind: "text",
          required: true,
          label: ["Issuer", "Issuer"],
          hint: ["Such as https://accounts.google.com", "Etwa https://accounts.google.com"],
        },
        { name: "clientId", kind: "text", required: true, label: ["Client id", "Client-ID"] },
        {
          name: "clientSecret",
          kind: "secret",
          label: ["Client secret", "Client-Secret"],
          hint: [
            "It is never shown. Empty keeps a stored one.",
            "Es wird nie angezeigt. Leer bleibt ein hinterlegtes erhalten.",
          ],
        },
        { name: "scope", kind: "text", label: ["Scope", "Scope"] },
      ],
    },
    {
      title: ["Who it is", "Wer es ist"],
      lead: [
        "This decides the first login. Later ones follow the subject.",
        "Das entscheidet die erste Anmeldung. Spätere folgen dem Subject.",
      ],
      fields: [
        {
          name: "match.claim",
          kind: "text",
          required: true,
          label: ["Claim", "Claim"],
          hint: ["For Entra ID, preferred_username.", "Für Entra ID preferred_username."],
        },
        {
          name: "match.to",
          kind: "choice",
          label: ["Is compared with", "Wird verglichen mit"],
          options: [
            ["email", ["The e-mail address", "Der E-Mail-Adresse"]],
            ["nickname", ["The nickname", "Dem Benutzernamen"]],
          ],
        },
        {
          name: "create",
          kind: "flag",
          label: ["Create an account for a person who has none", "Für Personen ohne Konto eines anlegen"],
        },
        {
          name: "trustSecondFactor",
          kind: "flag",
          label: ["Trust the provider's second factor", "Dem zweiten Faktor des Anbieters vertrauen"],
          hint: ["This server then asks for none.", "Dieser Server fragt dann nach keinem."],
        },
      ],
    },
    {
      title: ["What they may do", "Was sie dürfen"],
      lead: [
        "Worked out at each login, on top of what an account holds itself.",
        "Wird bei jeder Anmeldung ermittelt, zusätzlich zu den eigenen Rechten des Kontos.",
      ],
      fields: [
        {
          name: "groups",
          kind: "groups",
          label: ["Groups", "Gruppen"],
          hint: [
            "One on each line, with its permissions and tenants' numbers: pim-editors = ipim-web.api:write 1. For level 3 of tenant 2, write 2:3.",
            "Eine pro Zeile, mit Berechtigungen und Mandantennummern: pim-editors = ipim-web.api:write 1. Für Ebene 3 von Mandant 2 schreiben Sie 2:3.",
          ],
        },
        { name: "groupsClaim", kind: "text", label: ["Claim that holds the groups", "Claim, der die Gruppen enthält"] },
      ],
    },
  ],
});

export const deleteProviderQuestion = ({ label }: ProviderView): Question => ({
  title: [`Delete the provider ${label}?`, `Den Anbieter ${label} löschen?`],
  effects: [
    [
      "Every account that is linked to it is unlinked and signed out, and loses the rights from its groups.",
      "Jedes mit ihm verknüpfte Konto wird getrennt und abgemeldet und verliert die Rechte aus seinen Gruppen.",
    ],
    [
      "People who have no other way to sign in are locked out.",
      "Wer keinen anderen Weg zur Anmeldung hat, ist ausgesperrt.",
    ],
  ],
  submit: ["Delete for good", "Endgültig löschen"],
  danger: true,
});
