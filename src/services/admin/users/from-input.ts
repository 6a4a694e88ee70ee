import type { JWK } from "jose";
import { foldName } from "../../../model/account.ts";
import { hashPassword, isBcryptHash, matchIsExact, verifyPassword } from "../../../model/hashes.ts";
import { checkPublicKey } from "../../../model/keys/public-key.ts";
import type { UserInput } from "../../../model/schemas/users.ts";
import type { UserChange, UserRecord } from "../../../model/user.ts";
import { invalidField } from "../../../platform/field-errors.ts";
import { type NewPassword, type Revision, revise } from "./revise.ts";

/** `alg` stays open unless the client fixed it, so that one RSA key serves RS256 and PS256. */
async function checkClientKey(jwk: JWK, index: number): Promise<JWK> {
  return { ...(await checkPublicKey(jwk, `client.jwks.keys[${index}]`)), kid: jwk.kid, alg: jwk.alg, use: jwk.use };
}

async function checkClientOptions({ client }: UserInput): Promise<Revision["client"]> {
  if (!client?.jwks) return client;
  return { ...client, jwks: { keys: await Promise.all(client.jwks.keys.map(checkClientKey)) } };
}

async function newPassword(input: UserInput, stored: string | null): Promise<NewPassword | undefined> {
  const { password, passwordHash } = input;
  if (passwordHash !== undefined) return { hash: passwordHash, same: passwordHash === stored };
  if (password === undefined) return undefined;
  if (password === null) return { hash: null };
  const same = stored !== null && matchIsExact(password, stored) && (await verifyPassword(password, stored));
  return { hash: same && !isBcryptHash(stored) ? stored : await hashPassword(password), same };
}

/** The plan for a request's body. Run again, it hashes again only if the stored password has changed. */
export async function planFromInput(
  nickname: string,
  input: UserInput,
  { replace }: { replace: boolean },
): Promise<(before: UserRecord | undefined) => Promise<UserChange>> {
  if (foldName(input.nickname ?? nickname) !== foldName(nickname)) {
    throw invalidField("nickname", "Is not the one in the path. An account cannot be renamed.");
  }
  if (input.password !== undefined && input.passwordHash !== undefined) {
    throw invalidField("passwordHash", "Send either password or passwordHash.");
  }
  const client = await checkClientOptions(input);
  const byStoredHash = new Map<string | null, NewPassword | undefined>();
  return async (before) => {
    const stored = before?.passwordHash ?? null;
    if (!byStoredHash.has(stored)) byStoredHash.set(stored, await newPassword(input, stored));
    return revise(before, nickname, { ...input, client, password: byStoredHash.get(stored), replace });
  };
}
