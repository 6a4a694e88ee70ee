// Two companies' providers on 127.0.0.1, which is another site than the server on localhost.
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { clientKey } from "../../support/keys.ts";
import { standInProvider } from "../../support/stand-in-provider.ts";
import { listen } from "../support/loopback.ts";

const FORM = `<!doctype html><html lang="en"><title>Company</title><h1>Company login</h1>
  <form method="post"><input name="login"><button>Sign in</button><button name="cancel" value="1">Cancel</button></form>`;

const showForm = (response) => response.writeHead(200, { "Content-Type": "text/html" }).end(FORM);

/** `people` maps a login name to its claims. Like most, this provider keeps them for userinfo. */
export async function startOidcProvider(ownUrl, people) {
  const server = createServer();
  const { port, close } = await listen(server);
  const issuer = `http://127.0.0.1:${port}`;
  const [clientId, clientSecret] = ["ipim", "a secret: with + and %"];
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: clientId,
        client_secret: clientSecret,
        redirect_uris: [`${ownUrl}/callback`],
        backchannel_logout_uri: `${ownUrl.replace("localhost", "127.0.0.1")}/logout`,
        backchannel_logout_session_required: true,
      },
    ],
    jwks: { keys: [(await clientKey("RS256")).privateJwk] },
    cookies: { keys: [crypto.randomUUID()] },
    claims: { openid: ["sub", "amr"], profile: ["name", "preferred_username", "groups"] },
    pkce: { required: () => true },
    features: {
      devInteractions: { enabled: false },
      backchannelLogout: { enabled: true },
      // Its own page would load a font from the internet.
      rpInitiatedLogout: {
        logoutSource: (context, form) => {
          context.body = `${form}<button form="op.logoutForm" name="logout" value="yes">Sign out</button>`;
        },
        postLogoutSuccessSource: (context) => {
          context.body = "<h1>Signed out of the company</h1>";
        },
      },
    },
    renderError: (context, { error }) => {
      context.body = `<h1>Company error</h1>${error}`;
    },
    // By default it calls no loopback address. Its one call is the logout token, to the server under test.
    fetch: (url, { dispatcher, ...init }) => fetch(url, init),
    findAccount: (_, login) => ({ accountId: login, claims: () => ({ ...people.get(login), sub: login }) }),
    async loadExistingGrant({ oidc }) {
      const grant = new provider.Grant({ clientId, accountId: oidc.session.accountId });
      grant.addOIDCScope("openid profile email");
      await grant.save();
      return grant;
    },
  });
  const serve = provider.callback();
  server.on("request", async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return serve(request, response);
    if (request.method === "GET") return showForm(response);
    const form = new URLSearchParams(await text(request));
    const result = form.has("cancel")
      ? { error: "access_denied" }
      : { login: { accountId: form.get("login"), amr: ["pwd"] } };
    await provider.interactionFinished(request, response, result).catch(() => response.end("<h1>Company error</h1>"));
  });
  const match = { claim: "preferred_username", to: "email" };
  return { issuer, settings: { label: "Example Corp", issuer, clientId, clientSecret, match }, close };
}

/** The Entra ID stand-in behind the same form. It keeps no session, and sends `auth_time` only for `max_age`. */
export async function startEntraStandIn(_, people) {
  const server = createServer();
  const { port, close } = await listen(server);
  const idp = await standInProvider(`http://127.0.0.1:${port}`);
  server.on("request", async (request, response) => {
    const { method, headers } = request;
    const url = new URL(request.url, idp.issuer);
    const body = method === "POST" ? await text(request) : undefined;
    if (!url.pathname.endsWith("/authorize")) {
      const reply = await idp.fetch(new Request(url, { method, headers, body }));
      return response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
    }
    if (method === "GET") return showForm(response);
    const form = new URLSearchParams(body);
    const auth_time = url.searchParams.has("max_age") ? Math.floor(Date.now() / 1000) : undefined;
    const Location = form.has("cancel")
      ? idp.refuse(url)
      : idp.answer(url, { ...people.get(form.get("login")), auth_time });
    response.writeHead(302, { Location }).end();
  });
  return Object.assign(idp, { close });
}
