// An OpenID provider whose documents and tokens have the shape that Microsoft documents for Entra ID (v2.0).
// It runs on workerd and on Node.
import { createHash } from "node:crypto";
import { clientKey, unixNow } from "./keys.ts";

const LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout";
const CLIENT = { clientId: "6cb04018-0000-4000-8000-940c78f5aef3", clientSecret: "Q~stand.in-secret_1" };

const newKey = async () => ({ ...(await clientKey("RS256")), kid: crypto.randomUUID() });
const firstKey = newKey();

/** Someone at the company. Entra ID sends no `email_verified`, and often no `email`. */
export function employee(claims = {}) {
  const oid = crypto.randomUUID();
  return {
    sub: `sub-${oid}`,
    oid,
    name: "Erika Example",
    preferred_username: `${oid}@corp.test`,
    sid: crypto.randomUUID(),
    ...claims,
  };
}

export async function standInProvider(origin) {
  const tid = crypto.randomUUID();
  const issuer = `${origin}/${tid}/v2.0`;
  const codes = new Map();
  let key = await firstKey;

  const sign = (claims, { by = key } = {}) =>
    by.sign(
      { iss: issuer, aud: CLIENT.clientId, iat: unixNow(), exp: unixNow() + 3600, ...claims },
      { typ: "JWT", kid: key.kid },
    );

  const discovery = (_, { pathname }) => ({
    issuer: pathname.startsWith("/common/") ? `${origin}/{tenantid}/v2.0` : issuer,
    authorization_endpoint: `${origin}/${tid}/oauth2/v2.0/authorize`,
    token_endpoint: `${origin}/${tid}/oauth2/v2.0/token`,
    jwks_uri: `${origin}/${tid}/discovery/v2.0/keys`,
    userinfo_endpoint: `${origin}/oidc/userinfo`,
    token_endpoint_auth_methods_supported: ["client_secret_post", "private_key_jwt", "client_secret_basic"],
    response_types_supported: ["code", "id_token", "code id_token", "id_token token"],
    subject_types_supported: ["pairwise"],
    id_token_signing_alg_values_supported: ["RS256"],
    ...provider.metadata,
  });

  async function token(request) {
    const form = Object.fromEntries(await request.formData());
    const { asked, person, used } = codes.get(form.code) ?? { used: true };
    if (form.client_id !== CLIENT.clientId || form.client_secret !== CLIENT.clientSecret)
      return Response.json({ error: "invalid_client", error_description: "AADSTS7000215" }, { status: 401 });
    const challenge = createHash("sha256").update(form.code_verifier).digest("base64url");
    if (used || challenge !== asked.code_challenge || form.redirect_uri !== asked.redirect_uri)
      return Response.json({ error: "invalid_grant", error_description: `AADSTS54005 ${form.code}` }, { status: 400 });
    codes.get(form.code).used = true;
    const { userinfo, signedBy, ...claims } = person;
    const entra = { nbf: unixNow(), nonce: asked.nonce, rh: "0.AAAA", tid, uti: "AAAA", ver: "2.0" };
    const id_token = await sign({ ...entra, ...claims }, { by: signedBy });
    return {
      token_type: "Bearer",
      scope: asked.scope,
      expires_in: 3599,
      ext_expires_in: 3599,
      access_token: form.code,
      id_token,
    };
  }

  function userinfo(request) {
    const { person } = codes.get(request.headers.get("Authorization").replace("Bearer ", ""));
    return { sub: person.sub, name: person.name, ...person.userinfo };
  }

  const keys = () => ({ keys: [{ ...key.jwk, use: "sig", kid: key.kid, x5t: key.kid, issuer }] });
  const endpoints = { "openid-configuration": discovery, token, keys, userinfo };

  const provider = {
    issuer,
    /** What `PUT /providers/{name}` takes. */
    settings: { label: "Example Corp", issuer, ...CLIENT, match: { claim: "preferred_username", to: "email" } },
    /** Changes to the discovery document. */
    metadata: {},
    /** By the last part of an endpoint's path: a function that answers in its place. */
    faults: {},
    /** The same names, one for each call. */
    calls: [],
    async rotateKey() {
      key = await newKey();
    },
    /** Where the browser is sent once this person has signed in. `person` is their ID token's claims, and `userinfo`. */
    answer(authorizationUrl, person) {
      const asked = Object.fromEntries(new URL(authorizationUrl).searchParams);
      const code = `code-${crypto.randomUUID()}`;
      codes.set(code, { asked, person });
      return `${asked.redirect_uri}?${new URLSearchParams({ code, state: asked.state, session_state: tid })}`;
    },
    refuse(authorizationUrl, error = "access_denied") {
      const { redirect_uri, state } = Object.fromEntries(new URL(authorizationUrl).searchParams);
      return `${redirect_uri}?${new URLSearchParams({ error, error_description: "AADSTS65004", state })}`;
    },
    /** Entra ID itself sends none. */
    logoutToken: ({ events, ...claims }, options) =>
      sign(
        {
          jti: crypto.randomUUID(),
          events: events === null ? undefined : { [LOGOUT_EVENT]: {}, ...events },
          ...claims,
        },
        options,
      ),
    async fetch(request) {
      const url = new URL(request.url);
      const name = url.pathname.split("/").at(-1);
      provider.calls.push(name);
      const reply = await (provider.faults[name] ?? endpoints[name])?.(request, url);
      return reply instanceof Response ? reply : Response.json(reply ?? {}, { status: reply ? 200 : 404 });
    },
  };
  return provider;
}
