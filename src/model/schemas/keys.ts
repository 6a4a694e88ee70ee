import * as z from "zod";
import { CLIENT_ALGORITHMS } from "../../protocol/dpop.ts";
import { line, time } from "./fields.ts";

/** RFC 7518 §6.2.2, §6.3.2 and §6.4. */
const PRIVATE_MEMBERS = ["d", "p", "q", "dp", "dq", "qi", "oth", "k"];

/** Long enough for an RSA modulus of 8192 bits. */
const member = z
  .string()
  .regex(/^[\w-]{1,1368}$/, "Must be base64url without padding.")
  .optional();

const kid = line(128)
  .min(1)
  .refine((text) => !/^\.\.?$/.test(text), "Cannot be . or .., which no URL can name.");

export const PublicJwk = z
  .looseObject({
    kty: z.enum(["RSA", "EC", "OKP"]),
    crv: line(16).optional(),
    x: member,
    y: member,
    n: member,
    e: member,
    kid: kid.optional(),
    alg: z.enum(CLIENT_ALGORITHMS).optional(),
    use: z.literal("sig").optional(),
  })
  .refine((jwk) => !PRIVATE_MEMBERS.some((name) => name in jwk), "Holds a private key. Send the public key only.")
  .describe("RSA of 2048 bits or more, EC (P-256, P-384, P-521) or Ed25519. Other members are not stored.");

export const KeyInput = z
  .strictObject({ jwk: PublicJwk, kid: kid.optional().describe("Default: the RFC 7638 thumbprint.") })
  .meta({ title: "KeyInput" });

export const Key = z
  .object({
    kid: z.string(),
    alg: z.string(),
    thumbprint: z.string(),
    status: z.enum(["signing", "announced", "retired", "dropped"]),
    createdAt: time,
    expiresAt: time.nullable().describe("Null for a generated key that ends with the next deploy."),
  })
  .meta({ title: "Key" });

export type Key = z.infer<typeof Key>;
