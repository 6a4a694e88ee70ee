// The further claims that an administrator maps for a client.

import { Buffer } from "node:buffer";
import { invalidRequest } from "../platform/errors.ts";
import type { Access } from "./access.ts";
import type { Account } from "./account.ts";

/** What the server sets, and what tells one kind of token from another. All that begins with `ipim_` is reserved too. */
const RESERVED =
  `iss sub aud exp nbf iat jti azp client_id scope scp cnf auth_time amr acr nonce sid events at_hash c_hash
  s_hash typ token_use token_type active act may_act email_verified updated_at`.split(/\s+/);

/** The server sets these in some places. Mapping one to the same source adds it to the others. */
const FIXED_SOURCES = new Map([
  ["preferred_username", "nickname"],
  ["username", "nickname"],
  ["nickname", "nickname"],
  ["name", "name"],
  ["email", "email"],
]);

const SOURCE = /^(nickname|name|email|permissions|tenant|levels|attribute:[\w.-]{1,64}|constant:[^\p{Cc}]{1,255})$/u;

export const CLAIM_SOURCES = "nickname, name, email, permissions, tenant, levels, attribute:NAME or constant:TEXT";

export function whyBadClaim(name: string, source: string): string | undefined {
  if (!/^[\w:/.#-]{1,100}$/.test(name)) return "A claim's name has up to 100 letters, digits and _ : / . # -";
  // Some libraries read claim names without regard to case.
  const folded = name.toLowerCase();
  if (RESERVED.includes(folded) || folded.startsWith("ipim_") || (FIXED_SOURCES.get(folded) ?? source) !== source) {
    return "The server sets this claim, so it cannot be overridden.";
  }
  return SOURCE.test(source) ? undefined : `The source must be ${CLAIM_SOURCES}.`;
}

type Granted = Pick<Access, "permissions" | "tenant">;

function claimFrom(source: string, subject: Account, { permissions, tenant }: Granted): unknown {
  const [, kind, argument = ""] = /^(\w+):?(.*)$/.exec(source) ?? [];
  if (kind === "nickname" || kind === "name" || kind === "email") return subject[kind] ?? undefined;
  if (kind === "permissions") return permissions;
  if (kind === "tenant") return tenant?.id;
  if (kind === "levels") return tenant?.levels;
  if (kind === "attribute")
    return Object.hasOwn(subject.attributes, argument) ? subject.attributes[argument] : undefined;
  return argument;
}

/** Room for a long list of permissions and a few attributes, in a token that must fit a 16 KB header. */
const MAX_CLAIMS_LENGTH = 6000;

/** Undefined for a client that maps none. A claim without a value is left out. */
export function mappedClaims(
  { client }: Account,
  subject: Account,
  granted: Granted,
): Record<string, unknown> | undefined {
  const mapped = Object.entries(client.claims);
  if (mapped.length === 0) return undefined;
  const allowed = mapped.filter(([name, source]) => !whyBadClaim(name, source));
  const claims = Object.fromEntries(allowed.map(([name, source]) => [name, claimFrom(source, subject, granted)]));
  if (Buffer.byteLength(JSON.stringify(claims)) <= MAX_CLAIMS_LENGTH) return claims;
  throw invalidRequest(
    `This client's further claims take more than ${MAX_CLAIMS_LENGTH} bytes for this account. Map fewer.`,
  );
}

/** For ID tokens and userinfo. A sign-in whose scope names no permission tells the client of all that the person holds. */
export const mappedIdentityClaims = (
  client: Account,
  person: Account,
  { permissions, tenant }: Granted,
): Record<string, unknown> | undefined =>
  mappedClaims(client, person, { tenant, permissions: permissions.length > 0 ? permissions : person.permissions });
