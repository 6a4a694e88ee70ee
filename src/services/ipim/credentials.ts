import type { Account } from "../../model/account.ts";
import type { IpimCredential } from "../../model/ipim.ts";
import { HOUR } from "../../platform/clock.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import type { Sealer } from "../sealing/sealer.ts";

/** By account id, so that a call through the gateway decrypts nothing. */
const openedOf = perIsolate(() => new BoundedCache<{ sealed: string; credential: IpimCredential }>(1000));

export const sealCredential = (
  sealer: Sealer,
  accountId: string,
  { user, password }: IpimCredential,
): Promise<string> => sealer.seal("credential", accountId, JSON.stringify({ user, password }));

/** What the gateway sends to iPIM for this account, if anything is stored. */
export async function credentialOf(
  { id, ipimCredential }: Pick<Account, "id" | "ipimCredential">,
  sealer: Sealer,
): Promise<IpimCredential | undefined> {
  if (!ipimCredential) return undefined;
  const opened = openedOf(sealer);
  const known = opened.get(id);
  if (known?.sealed === ipimCredential) return known.credential;
  const credential = JSON.parse(await sealer.open("credential", id, ipimCredential)) as IpimCredential;
  opened.set(id, { sealed: ipimCredential, credential }, Date.now() + HOUR * 1000);
  return credential;
}
