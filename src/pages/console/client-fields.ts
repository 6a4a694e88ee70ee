import { ADVANCED, EMAIL, flag, NAME, nickname, RIGHTS, storedSecret } from "./account-fields.ts";
import type { Field, Group } from "./field.ts";
import type { Text } from "./ui.ts";

const APPLICATION: Field[] = [
  {
    name: "attributes.OAUTH2_APPLICATION_NAME",
    kind: "text",
    nullable: true,
    label: ["Name on the login page", "Name auf der Anmeldeseite"],
  },
  {
    name: "attributes.OAUTH2_REDIRECTION_URI",
    kind: "multiline",
    nullable: true,
    label: ["Redirect URIs", "Redirect-URIs"],
    hint: [
      "Where people return after signing in, one on each line. An integration without people needs none.",
      "Wohin Personen nach der Anmeldung zurückkehren, eine pro Zeile. Eine Integration ohne Personen braucht keine.",
    ],
  },
  flag(
    "client.public",
    ["Public client", "Öffentlicher Client"],
    [
      "For a browser or desktop app, which cannot keep a secret. Changing this ends its tokens.",
      "Für Browser- oder Desktop-Apps, die kein Secret hüten können. Eine Änderung beendet seine Tokens.",
    ],
  ),
];

const clientLogin = (providers: { name: string; label: string }[]): Group => ({
  title: ["Login and logout", "An- und Abmeldung"],
  fields: [
    {
      name: "attributes.OAUTH2_BACKGROUND",
      kind: "text",
      nullable: true,
      label: ["URL of the background image", "URL des Hintergrundbilds"],
    },
    {
      name: "client.defaultProvider",
      kind: "choice",
      label: ["People sign in", "Personen melden sich an"],
      options: [
        [null, ["On the login page", "Auf der Anmeldeseite"]],
        ...providers.map(({ name, label }): [string, Text] => [name, [`Straight at ${label}`, `Direkt bei ${label}`]]),
      ],
    },
    flag("client.membersOnly", [
      "Only people who share a tenant with it",
      "Nur Personen, die einen Mandanten mit ihm teilen",
    ]),
    flag("client.requireSecondFactor", [
      "Require a second factor of everyone",
      "Von allen einen zweiten Faktor verlangen",
    ]),
    {
      name: "client.postLogoutRedirectUris",
      kind: "lines",
      label: ["Redirect URIs after logout", "Redirect-URIs nach der Abmeldung"],
      hint: ["One on each line.", "Eine pro Zeile."],
    },
    {
      name: "client.backchannelLogoutUri",
      kind: "text",
      nullable: true,
      label: ["Back-channel logout URI", "Back-Channel-Logout-URI"],
      hint: [
        "The server calls it when a person signs out.",
        "Der Server ruft sie auf, wenn sich eine Person abmeldet.",
      ],
    },
  ],
});

const FLOWS: Group = {
  title: ["Flows", "Flows"],
  lead: [
    "The code flow is always on, and so are client credentials unless it is public.",
    "Der Code-Flow ist immer an, Client Credentials auch, außer bei öffentlichen Clients.",
  ],
  fields: [
    flag("client.passwordGrant", ["Allow the password grant", "Password Grant erlauben"]),
    flag("client.deviceGrant", ["Allow the device flow", "Device-Flow erlauben"]),
    flag("client.rotateRefreshTokens", ["Rotate refresh tokens", "Refresh-Tokens rotieren"]),
    flag("client.requirePkce", ["Require PKCE", "PKCE verlangen"]),
    flag("client.requirePar", ["Require pushed authorization requests", "Pushed Authorization Requests verlangen"]),
    flag("client.requireDpop", ["Require DPoP", "DPoP verlangen"]),
  ],
};

const TOKENS: Group = {
  title: ["Tokens", "Tokens"],
  fields: [
    {
      name: "client.accessTokenType",
      kind: "choice",
      label: ["Type in the header", "Typ im Header"],
      options: [
        ["at+jwt", ["at+jwt", "at+jwt"]],
        ["JWT", ["JWT, as Java's Nimbus expects", "JWT, wie Nimbus in Java es erwartet"]],
      ],
    },
    {
      name: "client.signingAlg",
      kind: "choice",
      label: ["Signature", "Signatur"],
      options: [
        [null, ["With the main key", "Mit dem Hauptschlüssel"]],
        ["RS256", ["RS256", "RS256"]],
      ],
    },
    {
      name: "client.claims",
      kind: "pairs",
      label: ["Further claims", "Weitere Claims"],
      hint: [
        "One on each line, such as groups=permissions or dept=attribute:DEPT.",
        "Einer pro Zeile, etwa groups=permissions oder dept=attribute:DEPT.",
      ],
    },
  ],
};

const CLIENT_SECRET: Group = {
  title: ["Secret and keys", "Secret und Schlüssel"],
  lead: [
    "To change the secret without an outage, rotate it on the client's page.",
    "Um das Secret ohne Ausfall zu wechseln, rotieren Sie es auf der Seite des Clients.",
  ],
  fields: [
    ...storedSecret(
      ["A secret of your own", "Ein eigenes Secret"],
      [
        "Empty keeps the present one. A new one ends it at once.",
        "Leer bleibt das bisherige. Ein neues beendet es sofort.",
      ],
      ["Remove the secret", "Secret entfernen"],
    ),
    {
      name: "client.jwks",
      kind: "json",
      label: ["Public keys", "Öffentliche Schlüssel"],
      hint: ["A JSON Web Key Set, for private_key_jwt.", "Ein JSON Web Key Set, für private_key_jwt."],
    },
  ],
};

export function clientForm(isNew: boolean, providers: { name: string; label: string }[]): Group[] {
  const title: Text = ["Application", "Anwendung"];
  if (isNew) return [{ title, fields: [nickname(["Client id", "Client-ID"]), ...APPLICATION] }, RIGHTS];
  const contact: Group = {
    title: ["Contact", "Kontakt"],
    lead: ["Who looks after this client.", "Wer diesen Client betreut."],
    fields: [NAME, EMAIL],
  };
  return [
    { title, fields: APPLICATION },
    RIGHTS,
    clientLogin(providers),
    FLOWS,
    TOKENS,
    CLIENT_SECRET,
    contact,
    ADVANCED,
  ];
}
