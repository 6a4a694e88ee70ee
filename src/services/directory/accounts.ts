import type { Services } from "../../endpoints/services.ts";
import { type Account, foldName, MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { type AccountRow, parseAccount, selectAccount } from "../../store/accounts.ts";

/** When something read from D1 now must be read again. Taken before the read, so a slow one cannot stretch the bound. */
export const cacheDeadline = ({ settings }: Services): number => Date.now() + settings.cacheSeconds * 1000;

/** The account as it was at most `CACHE_SECONDS` ago, or with `live` as it is now. */
export async function findAccount(services: Services, nickname: string, live = false): Promise<Account | undefined> {
  if (nickname.length > MAX_NICKNAME_LENGTH) return undefined;
  const key = foldName(nickname);
  const { accounts } = services.isolate;
  const cached = live ? undefined : accounts.get(key);
  if (cached !== undefined) return cached ?? undefined;
  const until = cacheDeadline(services);
  const account = parseAccount((await services.db.first<AccountRow>(selectAccount(key)))?.account);
  accounts.set(key, account ?? null, until);
  return account;
}

export async function findClient(services: Services, clientId: string): Promise<Account | undefined> {
  const account = await findAccount(services, clientId);
  return account?.active && account.apiuser ? account : undefined;
}
