import * as z from "zod";
import * as field from "./fields.ts";
import { IpimCredentialInput, profileFields } from "./users.ts";

export const MAX_IMPORT_ROWS = 250;

const ImportedSecret = z.strictObject({
  mark: z
    .string()
    .regex(/^[\w-]{43}$/, "Must be 43 characters of base64url.")
    .describe("Changes whenever the secret does, and must be no easier to guess from than its hash."),
  hash: field.passwordHash.optional().describe("Needed where a dry run answers `needed` or `compare`."),
});

export const ImportRow = z
  .strictObject({ ...profileFields, secret: ImportedSecret, ipimCredential: IpimCredentialInput })
  .partial()
  .extend({ nickname: field.nickname, apiuser: profileFields.apiuser });

export type ImportRow = z.infer<typeof ImportRow>;

export const ImportRequest = z
  .strictObject({
    users: z.array(ImportRow).max(MAX_IMPORT_ROWS).describe("A field that is left out keeps its stored value."),
    defaults: z
      .strictObject({ tenants: field.memberships, permissions: field.permissions })
      .optional()
      .describe("For an account that would otherwise have none."),
    replacePasswords: z.boolean().optional().describe("Also replace passwords that no import has set."),
    passwordsFromIpim: z
      .boolean()
      .optional()
      .describe("Mark each account that would have no password with passwordFrom."),
    dryRun: z.boolean().optional(),
  })
  .meta({ title: "ImportRequest" });

export type ImportRequest = z.infer<typeof ImportRequest>;

const ImportResult = z.object({
  nickname: z.string(),
  action: z.enum(["create", "update", "none", "refuse"]),
  changed: z.array(z.string()),
  password: z
    .enum(["missing", "ipim", "untouched", "same", "kept", "set", "needed", "compare"])
    .describe(
      "missing: the account cannot sign in. ipim: it comes from iPIM at the first login. untouched: the row has no secret. same: as stored. kept: decided on the server, " +
        "and left alone. set: taken from the row. needed: send a hash. compare: send a hash that begins with `salt`.",
    ),
  salt: z.string().optional(),
  error: z.object({ field: z.string(), message: z.string() }).optional(),
});

export type ImportResult = z.infer<typeof ImportResult>;

export const ImportReply = z.object({ items: z.array(ImportResult) }).meta({ title: "ImportReply" });
