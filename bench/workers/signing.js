// Makes RSA signatures in a loop and nothing else, to show what the runtime's own cryptography costs.
const RSA = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };

export default {
  async fetch(_request, { JWK, COUNT }) {
    const key = await crypto.subtle.importKey("jwk", JWK, RSA, false, ["sign"]);
    for (let count = 0; count < COUNT; count++) await crypto.subtle.sign(RSA, key, new Uint8Array(500));
    return new Response("done");
  },
};
