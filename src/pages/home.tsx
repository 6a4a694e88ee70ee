import { PATHS, urlOf } from "../model/paths.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";

const ENDPOINTS = [
  { name: "Login", path: PATHS.authorize },
  { name: "Token", path: PATHS.token },
  { name: "Introspection", path: PATHS.introspect },
  { name: "Revocation", path: PATHS.revoke },
  { name: "Caller check", path: PATHS.check },
  { name: "Public keys", path: PATHS.jwks, opens: true },
  { name: "Discovery", path: `${PATHS.home}/.well-known/openid-configuration`, opens: true },
  { name: "Device login", path: PATHS.device, opens: true },
  { name: "Your account", path: PATHS.account, opens: true },
  { name: "Console", path: PATHS.console, opens: true },
  { name: "Sign out", path: PATHS.logout, opens: true },
  { name: "Admin API", path: `${PATHS.admin}/openapi.json`, opens: true },
  { name: "Health", path: PATHS.health, opens: true },
];

/** Shows a newcomer the endpoints. It is for developers, and in English only. */
export function homePage(issuer: string): Page {
  return layout(
    { language: "en", title: "ipim-edge-auth", wide: true },
    <>
      <h1>ipim-edge-auth</h1>
      <p>
        An OAuth 2.0 and OpenID Connect server for iPIM clients. Its issuer is <code>{issuer}</code>.
      </p>
      <table>
        {ENDPOINTS.map(({ name, path, opens }) => (
          <tr>
            <th scope="row">{name}</th>
            <td>
              <code>{opens ? <a href={path}>{path}</a> : path}</code>
            </td>
          </tr>
        ))}
      </table>
      <p>An API user gets a token with its nickname and password:</p>
      <pre class="note">curl -u NICKNAME -d grant_type=client_credentials {urlOf(issuer, "token")}</pre>
    </>,
  );
}
