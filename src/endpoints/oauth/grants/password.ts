import { checkClientScope, resolveAccess, termsOf } from "../../../model/access.ts";
import { lacksSecondFactor, NEEDS_SECOND_FACTOR, PASSWORD } from "../../../model/assurance.ts";
import { parseRequestedScope } from "../../../model/scope.ts";
import { randomSecret } from "../../../model/secrets.ts";
import { now } from "../../../platform/clock.ts";
import { invalidGrant, refuse } from "../../../platform/errors.ts";
import { recordEvent } from "../../../store/audit.ts";
import { type GrantRow, insertGrant, parseGrant, selectGrant } from "../../../store/grants.ts";
import { type GrantHandler, issueForGrant } from "./grant.ts";

const WRONG = "The username or password is wrong, or the account is not an active person.";

/** RFC 6749 §4.3. RFC 9700 §2.4 rules it out, and iPIM has it, so it is off until a client is allowed it. */
export const password: GrantHandler = async ({ client, params, jkt }, services) => {
  if (!client.client.passwordGrant) {
    throw refuse("unauthorized_client", "This client may not use the password grant. An administrator can allow it.");
  }
  const scope = parseRequestedScope(params.get("scope"), services.settings.separateAdminTokens);
  checkClientScope(scope, client);
  const resources = await services.resources.find(params.all("resource"));
  const [nickname, secret] = [params.require("username"), params.require("password")];
  const person = await services.passwords.check({ nickname, passwords: [secret], via: "password-grant", live: true });
  if (!person) throw invalidGrant(WRONG);
  if (lacksSecondFactor(PASSWORD, person, client, services.settings)) throw invalidGrant(NEEDS_SECOND_FACTOR);
  const terms = termsOf(scope, resolveAccess(scope, client, person, "invalid_scope"), resources);

  const { db, settings } = services;
  const id = randomSecret();
  const expiresAt = now() + Math.min(settings.refreshIdleSeconds, settings.refreshMaxSeconds);
  const detail = { via: "password-grant", grant: id };
  const [, [row]] = await db.persist<[never, GrantRow]>([
    insertGrant(
      { ...terms, id, kind: "password", person, client, authTime: now(), proof: PASSWORD, expiresAt },
      settings,
    ),
    selectGrant(id),
    recordEvent(services.requester, {
      event: "login.succeeded",
      actor: person.nickname,
      target: client.nickname,
      detail,
    }),
  ]);
  const grant = parseGrant(row);
  if (!grant) throw invalidGrant(WRONG);
  return issueForGrant(grant, { resources, jkt }, services);
};
