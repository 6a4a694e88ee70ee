// What an administrator sees and does about a person's sign-in.
import * as z from "zod";
import { time } from "./fields.ts";

export const InvitationRequest = z
  .strictObject({ send: z.boolean().optional().describe("Mail the link, instead of returning it.") })
  .meta({ title: "InvitationRequest" });

export const Invitation = z
  .object({
    url: z
      .string()
      .nullable()
      .describe("Null if it was mailed: only the person may hold a link that confirms their address."),
    expiresAt: time,
  })
  .meta({ title: "Invitation" });

export type Invitation = z.infer<typeof Invitation>;

export const Factor = z.object({
  id: z.string(),
  kind: z.enum(["totp", "passkey"]),
  name: z.string().nullable(),
  createdAt: time,
  lastUsedAt: time.nullable(),
});

export type Factor = z.infer<typeof Factor>;

export const Factors = z.object({ items: z.array(Factor), recoveryCodesLeft: z.int() }).meta({ title: "Factors" });

export type Factors = z.infer<typeof Factors>;

export const SessionEntry = z.object({
  id: z.string().describe("The sid of its ID tokens."),
  authTime: time,
  expiresAt: time,
  amr: z.array(z.string()),
  provider: z.string().nullable(),
  browser: z.string().nullable(),
  address: z.string().nullable(),
});

export type SessionEntry = z.infer<typeof SessionEntry>;

export const SessionList = z.object({ items: z.array(SessionEntry) }).meta({ title: "SessionList" });
