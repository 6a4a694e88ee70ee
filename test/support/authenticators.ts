// A phone's authenticator app and a passkey, in software.
import { createHash, createHmac, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";

/** RFC 6238, apart from the server's library. `offset` is the phone's clock error in seconds. */
export function codeOf(seed, offset = 0) {
  const bits = [...seed].map((letter) =>
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0"),
  );
  const key = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => Number.parseInt(byte, 2)),
  );
  const step = Buffer.alloc(8);
  step.writeUInt32BE(Math.floor((Date.now() / 1000 + offset) / 30), 4);
  const mac = createHmac("sha1", key).update(step).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

export const wrongCodeOf = (seed) =>
  ["000000", "111111", "222222", "333333"].find((code) => [-30, 0, 30].every((at) => codeOf(seed, at) !== code));

export const seedOn = (page) =>
  new URL(page.links.find((link) => link.startsWith("otpauth:"))).searchParams.get("secret");

export const recoveryCodesOn = (page) => page.text.match(/\b\w{6}(-\w{6}){3}\b/g) ?? [];

const digest = (data) => createHash("sha256").update(data).digest();
const encoded = (bytes) => Buffer.from(bytes).toString("base64url");
const FLAGS = { present: 1, verified: 4, synced: 8 | 16, attested: 64 };

/** A synced one never counts. `create` and `get` answer a page's options, and take overrides to make bad answers. */
export function softPasskey({ synced = true } = {}) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const id = randomBytes(16);
  let [count, userHandle] = [0, undefined];

  function begin(type, { challenge }, rpId, more, { origin = `https://${rpId}`, verified = true, ...other }) {
    const head = Buffer.alloc(5);
    head[0] = FLAGS.present | (verified && FLAGS.verified) | (synced && FLAGS.synced) | more;
    head.writeUInt32BE(other.counter ?? (synced ? 0 : ++count), 1);
    return [
      Buffer.from(JSON.stringify({ type, challenge, origin })),
      Buffer.concat([digest(other.rpId ?? rpId), head]),
    ];
  }
  const answer = (response) =>
    JSON.stringify({ id: encoded(id), rawId: encoded(id), type: "public-key", clientExtensionResults: {}, response });

  return {
    create(options, { fmt = "none", statement = [], ...overrides } = {}) {
      userHandle = options.user.id;
      const [clientData, head] = begin("webauthn.create", options, options.rp.id, FLAGS.attested, overrides);
      const { x, y } = publicKey.export({ format: "jwk" });
      const point = [x, y].map((part, index) => [-2 - index, new Uint8Array(Buffer.from(part, "base64url"))]);
      const key = isoCBOR.encode(new Map([[1, 2], [3, -7], [-1, 1], ...point]));
      const authData = new Uint8Array(Buffer.concat([head, Buffer.alloc(16), Buffer.from([0, id.length]), id, key]));
      const attestation = new Map(Object.entries({ fmt, attStmt: new Map(statement), authData }));
      return answer({ clientDataJSON: encoded(clientData), attestationObject: encoded(isoCBOR.encode(attestation)) });
    },
    get(options, overrides = {}) {
      const [clientData, authData] = begin("webauthn.get", options, options.rpId, 0, overrides);
      const signed = Buffer.concat([authData, digest(overrides.signed ?? clientData)]);
      return answer({
        clientDataJSON: encoded(clientData),
        authenticatorData: encoded(authData),
        signature: encoded(sign("sha256", signed, privateKey)),
        userHandle: overrides.userHandle ?? userHandle,
      });
    },
  };
}
