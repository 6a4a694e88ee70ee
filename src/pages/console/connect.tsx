// What to paste into an application, so that it gets tokens as this client.

import { ADMIN_PERMISSION } from "../../model/account.ts";
import { urlOf } from "../../model/paths.ts";
import type { User } from "../../model/schemas/users.ts";
import { splitUris } from "../../model/uris.ts";
import { Card, Copyable, Facts } from "./parts.tsx";
import { type Text, useUi } from "./ui.ts";

/** One word for a POSIX shell, whatever it holds. */
const quoted = (word: string): string => (/^[\w%.:/=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** All that the client holds in its first tenant. Administration is left out, unless it has nothing else. */
function scopeOf({ permissions, tenants: [tenant] }: User): string {
  const ordinary = permissions.filter((name) => name !== ADMIN_PERMISSION);
  return ordinary.length === 0
    ? permissions.join(" ")
    : [...(tenant ? [`client:${tenant.id}`] : []), ...ordinary].join(" ");
}

/** Without the secret, curl asks for it. The id is escaped as RFC 6749 §2.3.1 has it, so it may hold a colon. */
function curlLine(user: User, issuer: string, secret: string | undefined): string {
  const id = encodeURIComponent(user.nickname);
  const scope = scopeOf(user);
  const words = ["curl", "-u", secret ? `${id}:${secret}` : id, "-d", "grant_type=client_credentials"];
  return [...words, ...(scope ? ["--data-urlencode", `scope=${scope}`] : []), urlOf(issuer, "token")]
    .map(quoted)
    .join(" ");
}

function whyNoToken({ active, permissions, tenants, client, hasPassword, passwordFrom }: User): Text | undefined {
  if (!active) return ["It gets no token while it is disabled.", "Solange er deaktiviert ist, erhält er kein Token."];
  if (permissions.length === 0)
    return ["It gets no token until it has a permission.", "Ohne Berechtigung erhält er kein Token."];
  if (tenants.length === 0 && permissions.some((name) => name !== ADMIN_PERMISSION))
    return ["It gets no token until it belongs to a tenant.", "Ohne Mandanten erhält er kein Token."];
  if (client?.requireDpop)
    return [
      "It needs a DPoP proof, which curl does not make.",
      "Er braucht einen DPoP-Nachweis, den curl nicht erzeugt.",
    ];
  return hasPassword || passwordFrom
    ? undefined
    : ["This line needs a secret, and it has none.", "Diese Zeile braucht ein Secret, und er hat keines."];
}

export function TryIt({ user, issuer, secret }: { user: User; issuer: string; secret?: string }) {
  const { t } = useUi();
  const obstacle = whyNoToken(user);
  return (
    <>
      <h2 class="sub">{t("Get a token", "Ein Token holen")}</h2>
      {obstacle && <p class="note warn">{t(...obstacle)}</p>}
      <Copyable id="curl" text={curlLine(user, issuer, secret)} />
      {!secret && <small>{t("curl asks for the secret.", "curl fragt nach dem Secret.")}</small>}
    </>
  );
}

export function Connect({ user, issuer }: { user: User; issuer: string }) {
  const { t } = useUi();
  const copy = (text: string | undefined) => text && <Copyable text={text} />;
  const isPublic = user.client?.public;
  const [redirectUri] = splitUris(user.attributes.OAUTH2_REDIRECTION_URI);
  const [scope, tokenUrl, authorizeUrl] = [scopeOf(user), urlOf(issuer, "token"), urlOf(issuer, "authorize")];
  const forPeople = isPublic || redirectUri !== undefined;
  const secret = !isPublic && t("The secret that you copied", "Das Secret, das Sie kopiert haben");
  // The names of the fields are the tools' own, which have no German.
  const tools: Record<string, Record<string, string | false | undefined>> = {
    Insomnia: {
      "Grant Type": forPeople ? "Authorization Code" : "Client Credentials",
      "Authorization URL": forPeople && authorizeUrl,
      "Access Token URL": tokenUrl,
      "Client ID": user.nickname,
      "Client Secret": secret,
      "Use PKCE": forPeople && "✓",
      "Redirect URL": redirectUri,
      Scope: scope,
      Credentials: isPublic ? "In Request Body" : "As Basic Auth Header (default)",
    },
    Postman: {
      "Grant type": forPeople ? "Authorization Code (With PKCE)" : "Client Credentials",
      "Callback URL": redirectUri,
      "Auth URL": forPeople && authorizeUrl,
      "Access Token URL": tokenUrl,
      "Client ID": user.nickname,
      "Client Secret": secret,
      Scope: scope,
      "Client Authentication": isPublic ? "Send client credentials in body" : "Send as Basic Auth header",
    },
  };
  return (
    <Card title={t("Connect the application", "Die Anwendung verbinden")}>
      <Facts
        rows={[
          [t("Client id", "Client-ID"), copy(user.nickname)],
          ["Scope", copy(scope)],
          [t("Token URL", "Token-URL"), copy(tokenUrl)],
          [t("Authorization URL", "Autorisierungs-URL"), copy(authorizeUrl)],
          ["Discovery", copy(`${issuer}/.well-known/openid-configuration`)],
        ]}
      />
      {!isPublic && <TryIt user={user} issuer={issuer} />}
      {Object.entries(tools).map(([tool, fields]) => (
        <details>
          <summary>{t(`Fields for ${tool}`, `Felder für ${tool}`)}</summary>
          <Facts
            rows={Object.entries(fields).map(([name, value]) => [
              name,
              value && (value === secret ? value : <code>{value}</code>),
            ])}
          />
        </details>
      ))}
    </Card>
  );
}
