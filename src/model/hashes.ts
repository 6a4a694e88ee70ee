import { Buffer } from "node:buffer";
import { scrypt } from "node:crypto";
import { quickSha256, randomSecret, sameSecret, sha256 } from "./secrets.ts";

export const MAX_PASSWORD_LENGTH = 1024;

interface Cost {
  ln: number;
  r: number;
  p: number;
}

/** One of OWASP's equivalent scrypt settings, and within the Workers limit of N·r·p ≤ 2^20. */
const COST: Cost = { ln: 14, r: 8, p: 5 };

const SCRYPT = /^\$scrypt\$ln=(\d\d?),r=(\d\d?),p=(\d\d?)\$([A-Za-z\d+/]{22})\$[A-Za-z\d+/]{43}$/;
/** A cost above 14 would hold the isolate for many seconds. */
const BCRYPT = /^\$2[aby]\$(?:0[4-9]|1[0-4])\$[./A-Za-z\d]{53}$/;
const SHA256_PREFIX = "$sha256$";
const GENERATED_PREFIX = "ipim_";

const unpadded = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64").replace(/=+$/, "");

const scryptPrefix = ({ ln, r, p }: Cost): string => `$scrypt$ln=${ln},r=${r},p=${p}$`;

export function hashWithSalt(password: string, salt: Uint8Array, cost: Cost = COST): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize("NFC"), salt, 32, { N: 2 ** cost.ln, r: cost.r, p: cost.p }, (error, key) =>
      error ? reject(error) : resolve(`${scryptPrefix(cost)}${unpadded(salt)}$${unpadded(key)}`),
    );
  });
}

/** scrypt over the NFC form, as a PHC string that holds its own parameters. */
export const hashPassword = (password: string, cost: Cost = COST): Promise<string> =>
  hashWithSalt(password, crypto.getRandomValues(new Uint8Array(16)), cost);

/** A secret of 256 random bits cannot be guessed, so one SHA-256 protects it. The prefix helps secret scanners. */
export function generateSecret(): { secret: string; hash: string } {
  const secret = GENERATED_PREFIX + randomSecret();
  return { secret, hash: SHA256_PREFIX + sha256(secret) };
}

export const looksGenerated = (secret: string): boolean => secret.startsWith(GENERATED_PREFIX);

export const fastHash = async (secret: string): Promise<string> => SHA256_PREFIX + (await quickSha256(secret));

export const isFastHash = (hash: string): boolean => hash.startsWith(SHA256_PREFIX);

export const isBcryptHash = (hash: string): boolean => BCRYPT.test(hash);

/**
 * Whether a match proves that this is the very password behind the hash. bcrypt reads 72 bytes and repeats a shorter
 * password after a NUL, so there it may be another one with the same beginning.
 */
export const matchIsExact = (password: string, hash: string): boolean =>
  !isBcryptHash(hash) || (!password.includes("\0") && Buffer.byteLength(password.normalize("NFD")) < 72);

/** The hashes that an administrator may hand in: bcrypt, or scrypt at our cost. */
export const isImportableHash = (hash: string): boolean =>
  isBcryptHash(hash) || (SCRYPT.test(hash) && hash.startsWith(scryptPrefix(COST)));

/** False also for a hash in no known format. */
export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  if (isFastHash(hash)) return sameSecret(await fastHash(password), hash);
  if (isBcryptHash(hash)) return verifyBcrypt(password, hash);
  const [, ln, r, p, salt] = SCRYPT.exec(hash) ?? [];
  if (!salt) return false;
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  return sameSecret(await hashWithSalt(password, Buffer.from(salt, "base64"), cost), hash);
}

/** The old system hashed whichever Unicode form it was sent, so each is tried. */
async function verifyBcrypt(password: string, hash: string): Promise<boolean> {
  const { compareSync } = await import("bcryptjs");
  const forms = new Set([password, password.normalize("NFC"), password.normalize("NFD")]);
  return [...forms].some((form) => compareSync(form, hash));
}
