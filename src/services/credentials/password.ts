import { hashPassword } from "../../model/hashes.ts";
import { urlOf } from "../../model/paths.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { DAY, HOUR } from "../../platform/clock.ts";
import { storePassword } from "../../store/own-account.ts";
import type { LinkUse, NewLink } from "../../store/password-links.ts";
import { linkIsDead, useLink } from "../../store/password-links.ts";
import type { Self } from "./own-change.ts";
import { changeOwn, Overtaken } from "./own-change.ts";

const LINK_SECONDS = { reset: HOUR, mailed: 7 * DAY, handed: 7 * DAY };

/** A link that lets its holder set the password. Only the token's hash is stored. */
export function newLink(kind: NewLink["kind"], issuer: string): { link: NewLink; url: string } {
  const token = randomSecret();
  return {
    link: { id: sha256(token), kind, seconds: LINK_SECONDS[kind] },
    url: `${urlOf(issuer, "resetLink")}?token=${token}`,
  };
}

/** Sets a password that has passed the policy. With `via`, only while that link is good. Second factors stay. */
export async function setOwnPassword(self: Self, password: string, via?: LinkUse): Promise<void> {
  const { person } = self;
  await changeOwn(self, {
    event: via ? "password.reset" : "password.changed",
    guards: via ? [{ violation: linkIsDead(via.link.id), error: () => new Overtaken() }] : [],
    writes: [...storePassword(person, await hashPassword(password)), ...(via ? useLink(via, person) : [])],
    signsOut: true,
    // An invitation's first password is no news to the person.
    mail: via && via.link.kind !== "reset" && !person.passwordHash ? undefined : "passwordChanged",
  });
}
