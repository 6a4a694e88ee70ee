// The ceiling: it parses the form and signs the same claims, and checks nothing.
import { Buffer } from "node:buffer";

const ALGORITHMS = {
  ES256: { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
  RS256: { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
};
const encode = (data) => Buffer.from(data).toString("base64url");
const encoder = new TextEncoder();
let key;
let header;

export default {
  async fetch(request, { ALG, JWK }) {
    const form = new URLSearchParams(await request.text());
    key ??= await crypto.subtle.importKey("jwk", JWK, ALGORITHMS[ALG], false, ["sign"]);
    header ??= encode(JSON.stringify({ alg: ALG, typ: "at+jwt", kid: "bare" }));
    const [iat, scope] = [Math.floor(Date.now() / 1000), form.get("scope")];
    const claims = {
      iss: "http://127.0.0.1/iPIM",
      sub: "generated",
      aud: ["ipim-supply"],
      iat,
      exp: iat + 600,
      jti: crypto.randomUUID(),
      client_id: "generated",
      scope,
      preferred_username: "generated",
      ipim_client_id: 1,
    };
    const signed = `${header}.${encode(JSON.stringify(claims))}`;
    const access_token = `${signed}.${encode(await crypto.subtle.sign(ALGORITHMS[ALG], key, encoder.encode(signed)))}`;
    return Response.json({ access_token, token_type: "Bearer", expires_in: 600, scope });
  },
};
