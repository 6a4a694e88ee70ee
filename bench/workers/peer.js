// oidc-provider on Node, doing the same job: client credentials in, an RFC 9068 token out, from its in-memory store.
import Provider from "oidc-provider";

const { alg, jwk, clientId, secret, scope } = JSON.parse(process.env.PEER);

const provider = new Provider("http://127.0.0.1", {
  clients: [
    {
      client_id: clientId,
      client_secret: secret,
      grant_types: ["client_credentials"],
      response_types: [],
      redirect_uris: [],
      id_token_signed_response_alg: alg,
    },
  ],
  jwks: { keys: [{ ...jwk, alg, use: "sig" }] },
  cookies: { keys: [crypto.randomUUID()] },
  ttl: { ClientCredentials: 600 },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      defaultResource: () => "https://supply.example",
      getResourceServerInfo: () => ({
        scope,
        audience: "ipim-supply",
        accessTokenFormat: "jwt",
        jwt: { sign: { alg } },
      }),
    },
  },
});

const server = provider.listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.exit());
