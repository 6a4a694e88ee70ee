import type { JWK } from "jose";
import * as z from "zod";
import { DAY } from "../../platform/clock.ts";
import { MAX_NICKNAME_LENGTH } from "../account.ts";
import { MAX_PASSWORD_LENGTH } from "../hashes.ts";
import { LANGUAGES } from "../language.ts";
import { isRegistrableUri, isSecureUri } from "../uris.ts";
import * as field from "./fields.ts";
import { PublicJwk } from "./keys.ts";

const ClientOptions = z.strictObject({
  public: z.boolean().describe("Has no secret and must use PKCE."),
  passwordGrant: z.boolean(),
  deviceGrant: z.boolean(),
  rotateRefreshTokens: z.boolean().describe("On by default. Only a confidential client can turn it off."),
  requirePkce: z.boolean(),
  requirePar: z.boolean(),
  requireDpop: z.boolean(),
  jwks: z
    .strictObject({ keys: z.array(PublicJwk).min(1).max(10) })
    .nullable()
    .describe("Public keys for private_key_jwt."),
  postLogoutRedirectUris: z.array(z.string().refine(isRegistrableUri, `Must be ${field.REDIRECT_URI_RULE}.`)).max(20),
  backchannelLogoutUri: z.string().refine(isSecureUri, "Must be an https URL, or http on loopback.").nullable(),
  accessTokenType: z
    .enum(["at+jwt", "JWT"])
    .describe("The typ header of its access tokens. Nimbus takes only JWT by default."),
  signingAlg: z.literal("RS256").nullable().describe("For its access, ID and logout tokens. Null: as the main key."),
  claims: field.claims,
  membersOnly: z.boolean().describe("Only people who share a tenant with the client may sign in to it."),
  requireSecondFactor: z.boolean().describe("Of everyone who signs in to it."),
  defaultProvider: field.providerName.nullable().describe("Its logins go straight to this provider."),
});

const passwordFrom = z
  .literal("ipim")
  .nullable()
  .describe("It has no password yet, and takes the first one that iPIM accepts. Absent: kept.");

export const IpimCredentialInput = z
  .strictObject({
    user: field.headerValue(MAX_NICKNAME_LENGTH),
    password: field.headerValue(MAX_PASSWORD_LENGTH).meta({ writeOnly: true }),
  })
  .meta({ title: "IpimCredential" });

export const profileFields = {
  apiuser: z.boolean().describe("An OAuth client: its nickname is the client id, and its password the secret."),
  active: z.boolean(),
  name: field.displayName.nullable(),
  email: field.email.nullable(),
  language: z.enum(LANGUAGES).nullable().describe("Of the person's mails."),
  requireSecondFactor: z.boolean().describe("A person who has none must set one up at the next login."),
  companyOnly: z.boolean().describe("The person signs in at a provider alone: not by password, reset link or passkey."),
  permissions: field.permissions,
  tenants: field.memberships,
  attributes: field.attributes,
};

/** Accepted and ignored on the way in, so that what was read can be sent back. */
const readOnlyFields = {
  id: z.string().meta({ readOnly: true, description: "The sub of its tokens. Never reused." }),
  revision: z.int().meta({ readOnly: true, description: "Counts its changes." }),
  hasPassword: z.boolean().meta({ readOnly: true }),
  previousSecretExpiresAt: field.time.nullable().meta({ readOnly: true }),
  previousSecretUsedAt: field.time.nullable().meta({ readOnly: true, description: "Right to the hour." }),
  lastUsedAt: field.time.nullable().meta({ readOnly: true, description: "Right to the hour." }),
  emailVerified: z.boolean().meta({ readOnly: true }),
  hasSecondFactor: z.boolean().meta({ readOnly: true }),
  identity: z
    .object({
      provider: z.string(),
      subject: z.string(),
      permissions: z.array(z.string()),
      tenants: field.memberships,
      rightsUntil: field.time,
    })
    .nullable()
    .meta({ readOnly: true, description: "Who it is at a provider, and what its groups gave it at the last login." }),
  hasIpimCredential: z.boolean().meta({ readOnly: true }),
  createdAt: field.time.meta({ readOnly: true }),
  updatedAt: field.time.meta({ readOnly: true }),
};

export const UserInput = z
  .strictObject({
    nickname: field.nickname,
    password: field.password.nullable().meta({ writeOnly: true, description: "Absent: kept. Null: removed." }),
    passwordHash: field.passwordHash.meta({ writeOnly: true, description: "In place of password: bcrypt or scrypt." }),
    ...profileFields,
    passwordFrom,
    client: ClientOptions.partial().describe("For an API user only."),
    ...readOnlyFields,
  })
  .partial()
  .meta({ title: "UserInput" });

export type UserInput = z.infer<typeof UserInput>;

export const NewUser = UserInput.extend({ nickname: field.nickname }).meta({ title: "NewUser" });

export const User = z
  .object({
    nickname: z.string(),
    ...profileFields,
    passwordFrom,
    attributes: z.record(z.string(), z.string()),
    client: ClientOptions.extend({
      jwks: z.object({ keys: z.array(PublicJwk as z.ZodType<JWK>) }).nullable(),
    }).optional(),
    ...readOnlyFields,
  })
  .meta({ title: "User" });

export type User = z.infer<typeof User>;

export const SecretRequest = z
  .strictObject({
    overlapSeconds: z
      .int()
      .min(0)
      .max(90 * DAY)
      .optional()
      .describe("How long a client's present secret goes on working."),
  })
  .meta({ title: "SecretRequest" });

export const Secret = z
  .object({ secret: z.string().describe("Shown this once."), previousSecretExpiresAt: field.time.nullable() })
  .meta({ title: "Secret" });

export type Secret = z.infer<typeof Secret>;
