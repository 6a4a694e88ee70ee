import * as z from "zod";
import { isSecureUri } from "../uris.ts";
import * as field from "./fields.ts";

const claimName = field.line(200).min(1);

const GroupRights = z.strictObject({
  permissions: field.permissions.default([]),
  tenants: field.memberships.default([]),
});

const options = {
  label: field.line(100).trim().min(1).describe("On its button."),
  issuer: z
    .string()
    .refine(
      (url) => isSecureUri(url) && !url.includes("?"),
      "Must be an https URL without a query, or http on loopback.",
    ),
  clientId: field.line(500).trim().min(1),
  match: z
    .strictObject({ claim: claimName, to: z.enum(["email", "nickname"]) })
    .describe("How a first login finds its account."),
  create: z.boolean().default(false).describe("Make an account for a person who has none."),
  groups: z
    .record(field.line(256).min(1), GroupRights)
    .refine(
      (groups) =>
        [...new Set(Object.values(groups).flatMap(({ permissions }) => permissions))].join(" ").length <=
        field.MAX_SCOPE_LENGTH,
      `Their permissions may have ${field.MAX_SCOPE_LENGTH} characters together, because they must fit into a token.`,
    )
    .nullable()
    .default(null)
    .describe("What each of the provider's groups gives, afresh at each login."),
  groupsClaim: claimName.default("groups"),
  scope: field
    .line(500)
    .refine((scope) => scope.split(" ").includes("openid"), "Must hold openid.")
    .default("openid profile email"),
  trustSecondFactor: z
    .boolean()
    .default(false)
    .describe("The provider asks for a second factor, so this server does not."),
};

/** Accepted and ignored on the way in, so that what was read can be sent back. */
const readOnly = {
  name: field.providerName.meta({ readOnly: true }),
  redirectUri: z.string().meta({ readOnly: true, description: "Register this with the provider." }),
  backchannelLogoutUri: z
    .string()
    .meta({ readOnly: true, description: "Register this too, if the provider sends logout tokens." }),
  testUrl: z
    .string()
    .meta({ readOnly: true, description: "An administrator opens this to try a login without signing anybody in." }),
  revision: z.int().meta({ readOnly: true }),
  updatedAt: field.time.meta({ readOnly: true }),
};

export const ProviderInput = z
  .strictObject({
    ...options,
    clientSecret: field
      .line(2000)
      .min(1)
      .optional()
      .meta({ writeOnly: true, description: "Absent: kept, as long as the issuer stays." }),
    ...z.object(readOnly).partial().shape,
  })
  .meta({ title: "ProviderInput" });

export type ProviderInput = z.input<typeof ProviderInput>;

export const ProviderView = z.object({ ...options, ...readOnly }).meta({ title: "Provider" });

export type ProviderView = z.infer<typeof ProviderView>;

export const ProviderList = z.object({ items: z.array(ProviderView) }).meta({ title: "ProviderList" });

export const IdentityInput = z
  .strictObject({
    provider: field.providerName,
    subject: field.line(255).min(1).describe("The sub claim, as a test login shows it."),
  })
  .meta({ title: "IdentityInput" });
