import { calculateJwkThumbprint } from "jose";
import * as z from "zod";
import { checkPublicKey } from "../../../model/keys/public-key.ts";
import { textParameter } from "../../../model/schemas/fields.ts";
import { Key, KeyInput } from "../../../model/schemas/keys.ts";
import { DAY, now } from "../../../platform/clock.ts";
import { conflict, notFound, takenField } from "../../../platform/field-errors.ts";
import { insertAnnouncedKey, keyIsDropped, kidIsTaken, markKeyDropped } from "../../../store/admin/keys.ts";
import { countSealed } from "../../../store/sealed.ts";
import { activeKeysOf, longestTokenSeconds } from "../../keys/ring.ts";
import type { Admin } from "../operation.ts";
import { commit, operation } from "../operation.ts";

/** The signing keys first, then the newest. Loading the ring first publishes a PEM that has not signed yet. */
async function readKeys(admin: Pick<Admin, "keys">): Promise<Key[]> {
  const ring = await admin.keys.reload();
  const keys = ring.published.map(
    ({ jwk, status, ...key }): Key => ({
      ...key,
      alg: (JSON.parse(jwk) as { alg: string }).alg,
      status: status === "used" ? "retired" : status,
    }),
  );
  const signing = activeKeysOf(ring).map(
    ({ kid, signer: { alg, thumbprint }, row }): Key => ({
      ...(keys.find((key) => key.kid === kid) ?? {
        kid,
        alg,
        thumbprint,
        createdAt: row?.createdAt ?? now(),
        expiresAt: null,
      }),
      status: "signing",
    }),
  );
  const others = keys.filter((key) => !signing.some(({ kid }) => kid === key.kid));
  return [...signing, ...others.sort((a, b) => b.createdAt - a.createdAt)];
}

const DataKeys = z
  .array(z.object({ id: z.string(), values: z.int().describe("How many stored secrets it seals.") }))
  .optional()
  .describe("The keys in DATA_KEY, of which the first seals. Absent without that secret.");

async function readDataKeys({ db, sealer }: Pick<Admin, "db" | "sealer">): Promise<z.infer<typeof DataKeys>> {
  if (!sealer.isOn) return undefined;
  const counts = await countSealed(db);
  return sealer.keyIds.map((id) => ({
    id,
    values: counts.reduce((sum, { keyId, count }) => sum + (keyId === id ? count : 0), 0),
  }));
}

export const listKeys = operation(
  {
    summary: "List the signing key and the public keys beside it",
    reply: z.object({ items: z.array(Key), dataKeys: DataKeys }).meta({ title: "KeyList" }),
  },
  async (_, admin) => ({ body: { items: await readKeys(admin), dataKeys: await readDataKeys(admin) } }),
);

export const announceKey = operation(
  {
    summary: "Publish a public key before it signs, or keep the generated one across a switch to a PEM",
    creates: true,
    body: KeyInput,
    reply: Key,
  },
  async ({ body }, admin) => {
    const jwk = await checkPublicKey(body.jwk, "jwk");
    const thumbprint = await calculateJwkThumbprint(jwk);
    const { kid = thumbprint } = body;
    const taken = (): Error => takenField("kid", "Belongs to another key.");
    const before = (await readKeys(admin)).find((key) => key.kid === kid);
    // A generated signing key has no row for the guard to find.
    if (before && before.thumbprint !== thumbprint) throw taken();
    const expiresAt = now() + longestTokenSeconds(admin.settings) + 2 * DAY;
    await commit(admin, {
      event: { event: "key.announced", target: kid, detail: { thumbprint } },
      guards: [
        { violation: keyIsDropped(thumbprint), error: () => takenField("jwk", "This key was dropped for good.") },
        { violation: kidIsTaken(kid, thumbprint), error: taken },
      ],
      writes: insertAnnouncedKey({ kid, thumbprint, jwk: JSON.stringify(jwk), expiresAt }),
    });
    return { body: (await readKeys(admin)).find((key) => key.kid === kid), created: !before };
  },
);

export const dropKey = operation(
  {
    summary: "Drop a key for good, under every kid it has. Its tokens end",
    params: { kid: textParameter },
  },
  async ({ params: { kid } }, admin) => {
    const keys = await readKeys(admin);
    const thumbprint = keys.find((key) => key.kid === kid)?.thumbprint;
    if (!thumbprint) throw notFound(`key ${kid}`);
    const signing = keys.findIndex((key) => key.status === "signing" && key.thumbprint === thumbprint);
    if (signing >= 0)
      throw conflict(`This key is signing. Set a new ${signing === 0 ? "SIGNING_KEY_PEM" : "RSA_KEY_PEM"} first.`);
    await commit(admin, {
      event: { event: "key.dropped", target: kid, detail: { thumbprint } },
      guards: [],
      writes: [markKeyDropped(thumbprint)],
    });
    return {};
  },
);
