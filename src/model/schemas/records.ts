// Everything that the API holds besides accounts and keys.
import * as z from "zod";
import { isRegistrableUri } from "../uris.ts";
import { hasDistinctIds, id, line, MAX_LEVELS, MAX_RESOURCE_URI_LENGTH, time } from "./fields.ts";

const tenantName = z
  .string()
  .max(64)
  .regex(
    /^[\p{L}\p{M}\p{N}_.-]+$/u,
    "Must be one word of letters, digits and _ . -, since it follows client: in a scope.",
  )
  .refine((name) => !/^\d+$/.test(name), "Must not be a number, which a scope would read as an id.");

const levelName = line(255).nullable();

export const TenantInput = z
  .strictObject({
    id: id.optional().meta({ readOnly: true }),
    name: tenantName,
    levels: z
      .array(
        z.preprocess(
          (level) => (typeof level === "number" ? { id: level } : level),
          z.strictObject({ id, name: levelName.default(null) }),
        ),
      )
      .max(MAX_LEVELS)
      .refine(hasDistinctIds, "Names a level twice.")
      .optional()
      .describe("Absent: the stored ones stay. A number is short for a level without a name."),
  })
  .meta({ title: "TenantInput" });

export const Tenant = z
  .object({ id, name: z.string(), levels: z.array(z.object({ id, name: levelName })) })
  .meta({ title: "Tenant" });

export type Tenant = z.infer<typeof Tenant>;

export const resourceName = z.string().regex(/^\w[\w.-]{0,63}$/, "Must have up to 64 letters, digits and _ . -");

export const Resource = z
  .strictObject({
    name: resourceName,
    uri: z
      .string()
      .max(MAX_RESOURCE_URI_LENGTH)
      .refine(
        (uri) => /^[!#-~]+$/.test(uri) && isRegistrableUri(uri),
        "Must be an absolute URI in ASCII, without a fragment.",
      ),
    audience: z
      .string()
      .regex(/^[\w-]{1,98}$/, "Must be the part of a permission before the dot, such as ipim-supply.")
      .describe("Tokens for this resource carry the permissions that begin with it."),
  })
  .meta({ title: "Resource" });

export type Resource = z.infer<typeof Resource>;

export const ResourceInput = Resource.partial({ name: true }).meta({ title: "ResourceInput" });

export const grantStatus = z.enum(["pending", "active", "expired", "revoked"]);

export const Grant = z
  .object({
    id: z.string(),
    kind: z.enum(["code", "device", "password"]),
    status: grantStatus,
    user: z.string().nullable().describe("Null once the account is deleted."),
    client: z.string().nullable(),
    tenantId: id.nullable(),
    scope: z.string(),
    createdAt: time,
    expiresAt: time,
  })
  .meta({ title: "Grant" });

export type Grant = z.infer<typeof Grant>;

export const Block = z
  .object({
    nickname: z.string(),
    source: z.string().describe("address:…, browser:…, or * for every source that has never known the password."),
    tries: z.int(),
    expiresAt: time,
  })
  .meta({ title: "Block" });

export type Block = z.infer<typeof Block>;

export const AuditEntry = z
  .object({
    id: z.string(),
    at: time,
    event: z.string(),
    actor: z.string().nullable(),
    target: z.string().nullable(),
    address: z.string().nullable(),
    requestId: z.string(),
    detail: z.record(z.string(), z.unknown()),
  })
  .meta({ title: "AuditEntry" });

export type AuditEntry = z.infer<typeof AuditEntry>;

export const Refusal = z
  .object({
    at: time,
    error: z.string().describe("The code that the caller got."),
    cause: z.string().describe("The real reason."),
  })
  .meta({ title: "Refusal" });

export type Refusal = z.infer<typeof Refusal>;
