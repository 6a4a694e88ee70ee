import type { IpimCredential } from "../../../model/ipim.ts";
import { sameSecret } from "../../../model/secrets.ts";
import type { UserRecord } from "../../../model/user.ts";
import { credentialOf, sealCredential } from "../../ipim/credentials.ts";
import type { Sealer } from "../../sealing/sealer.ts";

/** The account with this credential for the gateway. One that it has already keeps its sealed text, and is no change. */
export async function withCredential(
  user: UserRecord,
  credential: IpimCredential,
  sealer: Sealer,
): Promise<UserRecord> {
  sealer.requireFor("Storing a credential for iPIM");
  const stored = await credentialOf(user, sealer).catch(() => undefined);
  if (stored?.user === credential.user && sameSecret(stored.password, credential.password)) return user;
  return { ...user, ipimCredential: await sealCredential(sealer, user.id, credential) };
}
