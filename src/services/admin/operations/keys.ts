import { calculateJwkThumbprint } from "jose";
import * as z from "zod";
import { conflict, notFound, takenField } from "../../../endpoints/admin/problem.ts";
import type { Services } from "../../../endpoints/services.ts";
import { checkPublicKey } from "../../../model/keys/public-key.ts";
import { textParameter } from "../../../model/schemas/fields.ts";
import { Key, KeyInput } from "../../../model/schemas/keys.ts";
import { DAY, now } from "../../../platform/clock.ts";
import { announceKey, dropKey, keyIsDropped, kidIsTaken, selectKeys } from "../../../store/admin/keys.ts";
import { longestTokenSeconds, reloadKeyRing } from "../../keys/ring.ts";
import { commit, type Operation, operation } from "../operation.ts";

/** The signing key first, then the newest. Loading the ring first publishes a PEM that has not signed yet. */
async function readKeys(services: Services): Promise<[signing: Key, ...others: Key[]]> {
  const { kid, signer } = await reloadKeyRing(services);
  const { published, generatedAt = now() } = await selectKeys(services.db, services.env.VERSION.id);
  const keys = published.map(
    ({ jwk, status, ...key }): Key => ({
      ...key,
      alg: (JSON.parse(jwk) as { alg: string }).alg,
      status: status === "used" ? "retired" : status,
    }),
  );
  const { alg, thumbprint } = signer;
  const own = keys.find((key) => key.kid === kid) ?? { kid, alg, thumbprint, createdAt: generatedAt, expiresAt: null };
  const others = keys.filter((key) => key !== own).sort((a, b) => b.createdAt - a.createdAt);
  return [{ ...own, status: "signing" }, ...others];
}

const list = operation(
  {
    id: "listKeys",
    method: "GET",
    path: "/keys",
    summary: "List the signing key and the public keys beside it",
    reply: z.object({ items: z.array(Key) }).meta({ title: "KeyList" }),
  },
  async (_, { services }) => ({ body: { items: await readKeys(services) } }),
);

const announce = operation(
  {
    id: "announceKey",
    method: "POST",
    path: "/keys",
    summary: "Publish a public key before it signs, or keep the generated one across a switch to a PEM",
    creates: true,
    body: KeyInput,
    reply: Key,
  },
  async ({ body }, admin) => {
    const { services } = admin;
    const jwk = await checkPublicKey(body.jwk, "jwk");
    const thumbprint = await calculateJwkThumbprint(jwk);
    const { kid = thumbprint } = body;
    const taken = (): Error => takenField("kid", "Belongs to another key.");
    const before = (await readKeys(services)).find((key) => key.kid === kid);
    // A generated signing key has no row for the guard to find.
    if (before && before.thumbprint !== thumbprint) throw taken();
    const expiresAt = now() + longestTokenSeconds(services.settings) + 2 * DAY;
    await commit(admin, {
      event: { event: "key.announced", target: kid, detail: { thumbprint } },
      guards: [
        { violation: keyIsDropped(thumbprint), error: () => takenField("jwk", "This key was dropped for good.") },
        { violation: kidIsTaken(kid, thumbprint), error: taken },
      ],
      writes: announceKey({ kid, thumbprint, jwk: JSON.stringify(jwk), expiresAt }),
    });
    return { body: (await readKeys(services)).find((key) => key.kid === kid), created: !before };
  },
);

const drop = operation(
  {
    id: "dropKey",
    method: "DELETE",
    path: "/keys/{kid}",
    summary: "Drop a key for good, under every kid it has. Its tokens end",
    params: { kid: textParameter },
  },
  async ({ params: { kid } }, admin) => {
    const keys = await readKeys(admin.services);
    const thumbprint = keys.find((key) => key.kid === kid)?.thumbprint;
    if (!thumbprint) throw notFound(`key ${kid}`);
    if (thumbprint === keys[0].thumbprint) throw conflict("This key is signing. Set a new SIGNING_KEY_PEM first.");
    await commit(admin, {
      event: { event: "key.dropped", target: kid, detail: { thumbprint } },
      guards: [],
      writes: [dropKey(thumbprint)],
    });
    return {};
  },
);

export const keyOperations: Operation[] = [list, announce, drop];
