import type { Proof } from "../../model/assurance.ts";
import type { Factor, Factors } from "../../model/schemas/sign-in.ts";
import { refuse } from "../../platform/errors.ts";
import { ADMITTED } from "../../store/admin/change.ts";
import type { Statement } from "../../store/database.ts";
import type { FactorRow, NewFactor } from "../../store/factors.ts";
import { deleteFactor, factorExists, hasOtherRecoverySet, insertFactors, isLastFactor } from "../../store/factors.ts";
import { strengthenSession } from "../../store/sessions.ts";
import type { Self } from "./own-change.ts";
import { changeOwn, Overtaken } from "./own-change.ts";
import { replaceRecoveryCodes } from "./recovery-codes.ts";

/** A person's authenticator and passkeys, without their secrets. */
export function summarise(rows: FactorRow[]): Factors {
  return {
    items: rows.flatMap(({ id, kind, name, createdAt, lastUsedAt }) =>
      kind === "recovery" ? [] : { id, kind, name, createdAt, lastUsedAt },
    ),
    recoveryCodesLeft: rows.filter(({ kind, counter }) => kind === "recovery" && counter === 0).length,
  };
}

/**
 * Adds a factor that the person has just shown to work, so their session counts as having passed it. The first one
 * ends all that was signed in with the password alone.
 */
export function addFactor(
  self: Self & { cookieHash: string },
  factor: NewFactor,
  proof: Proof,
  along: Statement[] = [],
): Promise<void> {
  const { person, cookieHash } = self;
  return changeOwn(self, {
    event: "factor.added",
    detail: { kind: factor.kind },
    guards: [{ violation: factorExists(factor.id), error: () => new Overtaken() }],
    writes: [...along, insertFactors(person.id, [factor]), strengthenSession(cookieHash, proof, ADMITTED)],
    signsOut: !person.hasSecondFactor,
    mail: "factorAdded",
  });
}

/** With `keepsOne`, the last factor cannot go. */
export function removeFactor(self: Self, { id, kind }: Factor, keepsOne: boolean): Promise<void> {
  const { person } = self;
  const last = {
    violation: isLastFactor(person.id, id),
    error: () => refuse("last_factor", "This account must keep a second factor."),
  };
  return changeOwn(self, {
    event: "factor.removed",
    detail: { kind },
    guards: keepsOne ? [last] : [],
    writes: [deleteFactor(person.id, id)],
    mail: "factorRemoved",
  });
}

/** Throws `Overtaken` unless the person still has the set that these replace, so that no old form brings codes back. */
export function renewRecoveryCodes(self: Self, codes: string[], replaces: string): Promise<void> {
  const { id } = self.person;
  return changeOwn(self, {
    event: "factor.recovery_renewed",
    guards: [{ violation: hasOtherRecoverySet(id, replaces), error: () => new Overtaken() }],
    writes: replaceRecoveryCodes(id, codes),
    mail: "recoveryCodesRenewed",
  });
}
