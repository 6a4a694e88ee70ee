// The rules for single values. The command checks an import file with the same ones.

import * as z from "zod";
import { isPermission } from "../../protocol/identity.ts";
import { MAX_NICKNAME_LENGTH } from "../account.ts";
import { CLAIM_SOURCES, whyBadClaim } from "../claims.ts";
import { isImportableHash, MAX_PASSWORD_LENGTH } from "../hashes.ts";
import { fitsHeader } from "../ipim.ts";
import { LOCAL_LOGIN } from "../provider.ts";
import { isRegistrableUri, isWebUri, splitUris } from "../uris.ts";

// Permissions, levels and resource URIs all travel in a token, which must fit a 16 KB header.
export const MAX_SCOPE_LENGTH = 2000;
export const MAX_LEVELS = 200;
export const MAX_RESOURCE_URI_LENGTH = 200;
const MAX_ID = 2 ** 31 - 1;
const MAX_ATTRIBUTES_LENGTH = 16_384;

export const line = (max: number): z.ZodString =>
  z
    .string()
    .max(max)
    .refine((text) => !/\p{Cc}/u.test(text), "Must not hold a control character or a line break.");

export const id = z.int().min(0).max(MAX_ID);

export const time = z.int().describe("Unix seconds.");

export const nickname = z
  .string()
  .trim()
  .min(1)
  .max(MAX_NICKNAME_LENGTH)
  .refine((text) => !/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(text), "Must not hold a control or invisible character.")
  .refine((text) => !/^\.\.?$/.test(text), "Cannot be . or .., which no URL can name.");

export const password = line(MAX_PASSWORD_LENGTH).min(1);

export const passwordHash = z
  .string()
  .refine(isImportableHash, "Must be a bcrypt hash of cost 4 to 14, or an scrypt hash as ipim-auth makes it.");

export const displayName = line(255);

export const email = line(254).regex(/^[^\s@]+@[^\s@]+$/, "Must be an e-mail address.");

export const permission = z
  .string()
  .max(100)
  .refine(isPermission, "Must have the form <audience>.<name>, such as ipim-core.api.");

export const permissions = z
  .array(permission)
  .refine(
    (names) => [...new Set(names)].join(" ").length <= MAX_SCOPE_LENGTH,
    `Together they may have ${MAX_SCOPE_LENGTH} characters, because they must fit into a token.`,
  );

export const hasDistinctIds = (items: { id: number }[]): boolean =>
  new Set(items.map((item) => item.id)).size === items.length;

export const memberships = z
  .array(z.strictObject({ id, levels: z.array(id).max(MAX_LEVELS).optional().describe("Absent: every level.") }))
  .max(100)
  .refine(hasDistinctIds, "Names a tenant twice.");

export const REDIRECT_URI_RULE =
  "an absolute URI without a fragment or a user name: http, https or an app's own scheme";

const ATTRIBUTE_RULES: Record<string, [holds: (value: string) => boolean, message: string]> = {
  OAUTH2_APPLICATION_NAME: [
    (value) => displayName.safeParse(value).success,
    "Must be one line of at most 255 characters.",
  ],
  OAUTH2_BACKGROUND: [
    (value) => !value.trim() || isWebUri(value.trim().replaceAll(" ", "%20")),
    "Must be an absolute http or https URL.",
  ],
  OAUTH2_REDIRECTION_URI: [(value) => splitUris(value).every(isRegistrableUri), `Each must be ${REDIRECT_URI_RULE}.`],
};

function whyBadAttribute(name: string, value: string | null): string | undefined {
  if (value === null) return undefined;
  if (!/^[\w.-]{1,64}$/.test(name)) return "An attribute's name has up to 64 letters, digits and _ . -";
  if (/[^\P{Cc}\t\r\n]/u.test(value)) return "Must not hold a control character.";
  if (!/^oauth2_/i.test(name)) return undefined;
  // A misspelt OAUTH2_REDIRECTION_URI would leave the client free to name any URI.
  const [holds, message] = ATTRIBUTE_RULES[name] ?? [
    () => false,
    `The OAUTH2_ attributes are ${Object.keys(ATTRIBUTE_RULES).join(", ")}.`,
  ];
  return holds(value) ? undefined : message;
}

export const attributes = z
  .record(z.string(), z.string().nullable())
  .superRefine((record, context) => {
    for (const [name, value] of Object.entries(record)) {
      const message = whyBadAttribute(name, value);
      if (message) context.addIssue({ code: "custom", path: [name], message });
    }
  })
  .describe(`Named values. Null removes one. The server reads ${Object.keys(ATTRIBUTE_RULES).join(", ")}.`);

export const whyTooManyAttributes = (record: Record<string, string>): string | undefined =>
  JSON.stringify(record).length > MAX_ATTRIBUTES_LENGTH || Object.keys(record).length > 100
    ? `An account has at most 100 attributes, with ${MAX_ATTRIBUTES_LENGTH} characters in all.`
    : undefined;

export const providerName = z
  .string()
  .regex(/^[a-z\d][a-z\d_-]{0,31}$/, "Must have up to 32 small letters, digits and _ -")
  .refine((name) => name !== LOCAL_LOGIN, `Cannot be ${LOCAL_LOGIN}, which idp_hint uses for the login page.`);

export const headerValue = (max: number): z.ZodString =>
  z
    .string()
    .max(max)
    .refine(fitsHeader, "Must fit an HTTP header: not empty, no control character, no space at either end.");

export const claims = z
  .record(z.string(), z.string())
  .superRefine((record, context) => {
    if (Object.keys(record).length > 20) context.addIssue({ code: "custom", message: "The limit is 20 claims." });
    for (const [name, source] of Object.entries(record)) {
      const message = whyBadClaim(name, source);
      if (message) context.addIssue({ code: "custom", path: [name], message });
    }
  })
  .describe(`Further claims, each from a source: ${CLAIM_SOURCES}. A change replaces them all.`);

/** Query and path parameters arrive as text. */
export const digits = (min: number, max: number): z.ZodType<number, string> =>
  z
    .string()
    .regex(/^\d{1,15}$/, "Must be a whole number.")
    .transform(Number)
    .pipe(z.number().min(min).max(max));

export const idParameter = digits(0, MAX_ID);

export const flagParameter = z.enum(["true", "false"]).transform((text) => text === "true");

export const textParameter = z.string().max(MAX_NICKNAME_LENGTH);
