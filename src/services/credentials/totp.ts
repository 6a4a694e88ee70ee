// Authenticator codes (RFC 6238). This loads at first use.

import { Secret, TOTP } from "otpauth";
import type { Proof } from "../../model/assurance.ts";
import { withSecondFactor } from "../../model/assurance.ts";
import { randomSecret } from "../../model/secrets.ts";
import { MINUTE, now } from "../../platform/clock.ts";
import type { Database } from "../../store/database.ts";
import type { FactorRow } from "../../store/factors.ts";
import { deleteFactors, forgetWrongCodes, noteWrongCode, spendFactor } from "../../store/factors.ts";
import { strengthenSession } from "../../store/sessions.ts";
import { factorTriesOf } from "../../store/throttle.ts";
import type { Throttle } from "../passwords/throttle.ts";
import type { Sealer } from "../sealing/sealer.ts";
import type { SignedIn } from "../sessions/sessions.ts";
import { addFactor } from "./factors.ts";
import type { Self } from "./own-change.ts";
import { recoveryCodesFrom, recoveryIdOf, replaceRecoveryCodes } from "./recovery-codes.ts";

/** Wrong codes that one account may have from all sources together, within THROTTLE_SECONDS. */
const TRIES = 10;

/** NIST SP 800-63B §3.2.2: then the authenticator is locked, or a patient guesser would get in within months. */
const TRIES_IN_A_ROW = 100;

const SETUP_SECONDS = 30 * MINUTE;

/** The time step that the code is for: this one, or the one before or after, for a clock that is off. */
function stepOf(seed: string, typed: string): number | undefined {
  const token = typed.normalize("NFKC").replace(/[\s-]/g, "");
  if (!/^\d{6}$/.test(token)) return undefined;
  const timestamp = Date.now();
  const delta = TOTP.validate({ token, secret: Secret.fromBase32(seed), timestamp, window: 1 });
  return delta === null ? undefined : TOTP.counter({ timestamp }) + delta;
}

/** An authenticator that is being set up. The browser carries it, sealed, so that showing the page stores nothing. */
export interface Setup {
  id: string;
  seed: string;
  /** What its recovery codes are made from, so that a second submit shows the same ones. */
  recoverySecret: string;
  expiresAt: number;
}

export const newSetup = (): Setup => ({
  id: crypto.randomUUID(),
  seed: new Secret({ size: 20 }).base32,
  recoverySecret: randomSecret(),
  expiresAt: now() + SETUP_SECONDS,
});

export const sealSetup = (sealer: Sealer, holder: string, setup: Setup): Promise<string> =>
  sealer.seal("seed", `setup ${holder}`, JSON.stringify(setup));

/** Undefined if it has expired, or was sealed for another holder. */
export async function openSetup(sealer: Sealer, holder: string, sealed: string): Promise<Setup | undefined> {
  const setup = await sealer.open("seed", `setup ${holder}`, sealed).then(
    (json) => JSON.parse(json) as Setup,
    () => undefined,
  );
  return setup && setup.expiresAt > now() ? setup : undefined;
}

export const otpauthUrlOf = ({ seed }: Setup, nickname: string, host: string): string =>
  new TOTP({ issuer: `iPIM ${host}`, label: nickname, secret: Secret.fromBase32(seed) }).toString();

/** Stores the authenticator, in place of any earlier one. False if the code is not its present one. */
export async function finishSetup(
  self: Self & { cookieHash: string },
  sealer: Sealer,
  { setup, code, proof }: { setup: Setup; code: string; proof: Proof },
): Promise<boolean> {
  const counter = stepOf(setup.seed, code);
  if (counter === undefined) return false;
  const { id } = self.person;
  const factor = {
    id: setup.id,
    kind: "totp",
    seed: await sealer.seal("seed", setup.id, setup.seed),
    counter,
  } as const;
  await addFactor(self, factor, withSecondFactor(proof, "otp"), [
    deleteFactors(id, ["totp"]),
    ...replaceRecoveryCodes(id, recoveryCodesFrom(setup.recoverySecret)),
  ]);
  return true;
}

interface Uses {
  db: Database;
  sealer: Sealer;
  throttle: Throttle;
}

/**
 * Checks an authenticator's code or a recovery code, spends it, and records it in the session. Gives the kind that
 * passed, or why none did. Throws 429 during a block.
 */
export async function passCode(
  { db, sealer, throttle }: Uses,
  { person, cookieHash, proof }: SignedIn,
  factors: FactorRow[],
  typed: string,
): Promise<"totp" | "recovery" | "wrong" | "locked"> {
  const recoveryId = recoveryIdOf(person.id, typed);
  const recovery = factors.find(({ id }) => id === recoveryId);
  const totp = recovery ? undefined : factors.find(({ kind }) => kind === "totp");
  if (totp && totp.failures >= TRIES_IN_A_ROW) return "locked";
  // A fresh recovery code cannot be guessed, so it works during a block, and without DATA_KEY.
  const seed = totp?.seed ? await sealer.open("seed", totp.id, totp.seed) : undefined;
  const admitted =
    recovery?.counter === 0
      ? undefined
      : await throttle.admitTry({ name: factorTriesOf(person.nickname), limit: TRIES });
  const [factor, counter] = recovery ? [recovery, 1] : [totp, seed && stepOf(seed, typed)];
  if (!factor || !counter) {
    if (totp) db.defer(noteWrongCode(totp.id));
    return "wrong";
  }
  const { spend, won } = spendFactor(factor.id, counter, cookieHash);
  const [, passed] = await db.persist<[never, unknown, never]>([
    spend,
    strengthenSession(cookieHash, withSecondFactor(proof, "otp"), won),
    forgetWrongCodes(person.id, won),
  ]);
  if (passed.length === 0) return "wrong";
  admitted?.succeeded();
  return recovery ? "recovery" : "totp";
}
