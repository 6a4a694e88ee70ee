// The slow hashing of an import. Node runs each scrypt call on its thread pool, so parallel calls use several cores.
import { Buffer } from "node:buffer";
import { foldName } from "../../model/account.ts";
import { hashPassword, hashWithSalt } from "../../model/hashes.ts";
import { sha256 } from "../../model/secrets.ts";
import type { Entry } from "./entries.ts";

const SECRETS_PER_MARK = 250;

/** With the salt of the stored hash, an unchanged secret gives the stored hash again. */
export function hashSecret(secret: string, storedSalt: string | undefined): Promise<string> {
  const salt = storedSalt?.match(/\$([A-Za-z\d+/]{22})\$$/)?.[1];
  return salt ? hashWithSalt(secret, Buffer.from(salt, "base64")) : hashPassword(secret);
}

/**
 * A mark for each secret, by which the server knows an unchanged one without a hash being made for it.
 * Plain secrets share one slow hash with up to some hundred others: a repeated import makes a few hashes, and a changed
 * secret has only its own group hashed again. Groups go by nickname, so that adding a row moves no other.
 */
export async function markSecrets(entries: Entry[], issuer: string): Promise<Map<Entry, string>> {
  const marks = new Map<Entry, string>();
  // A bcrypt hash has a random salt, so its digest gives nothing away once the hash has been upgraded.
  for (const entry of entries) if (entry.bcrypt) marks.set(entry, sha256(entry.bcrypt));

  const keyOf = ({ user }: Entry): string => foldName(user.nickname);
  const plain = entries.filter((entry) => entry.plain).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const groupCount = 2 ** Math.max(0, Math.ceil(Math.log2(plain.length / SECRETS_PER_MARK)));
  const groups = Map.groupBy(
    plain,
    (entry) => Buffer.from(sha256(keyOf(entry)), "base64url").readUInt32BE() % groupCount,
  );
  await Promise.all(
    [...groups.values()].map(async (group) => {
      const salt = Buffer.from(sha256(JSON.stringify([issuer, ...group.map(keyOf)])));
      // At the cost of a stored password, so that a mark is no quicker to guess from than the hash beside it.
      const mark = sha256(await hashWithSalt(JSON.stringify(group.map((entry) => entry.plain)), salt));
      for (const entry of group) marks.set(entry, mark);
    }),
  );
  return marks;
}
