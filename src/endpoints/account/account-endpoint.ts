import type { Account } from "../../model/account.ts";
import { RECENT_SECONDS } from "../../model/assurance.ts";
import { PATHS } from "../../model/paths.ts";
import type { AccountOutcome } from "../../pages/account/overview.tsx";
import type { Self } from "../../services/credentials/own-change.ts";
import { Overtaken } from "../../services/credentials/own-change.ts";
import { recoveryIdOf } from "../../services/credentials/recovery-codes.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import { selectFactors } from "../../store/factors.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";
import { requirePerson } from "../login/own-pages.ts";
import type { Endpoint } from "../services.ts";

/** A signed-in person at one of the account pages. */
export interface AtAccount {
  visit: Visit;
  signedIn: SignedIn;
  self: Self & { cookieHash: string };
}

export function selfOf({ language, services }: Visit, person: Account): Self {
  const { db, requester, notices, mailer } = services;
  return { person, language, db, requester, notices, mailer, changed: () => services.forgetCaches() };
}

/** An account page. Where `needsRecentLogin`, the person signs in again unless they have just done so. */
export function accountEndpoint(
  names: string[],
  needsRecentLogin: (visit: Visit) => boolean,
  handle: (at: AtAccount) => Promise<Response>,
): Endpoint {
  return (request, services) =>
    pageEndpoint([...names, "ui_locales"], async (visit) => {
      const here = visit.carried ? visit.url() : visit.path;
      // A button's wish does not outlast a sign-in, and the page must not look as if it had been carried out.
      const next = visit.submitted && visit.path === PATHS.account ? overviewUrl(visit, "repeat") : here;
      const signedIn = await requirePerson(request, services, {
        next,
        maxAge: needsRecentLogin(visit) ? RECENT_SECONDS : undefined,
      });
      if (signedIn instanceof Response) return signedIn;
      return handle({ visit, signedIn, self: { ...selfOf(visit, signedIn.person), cookieHash: signedIn.cookieHash } });
    })(request, services);
}

export const isStored = async ({ self }: AtAccount, id: string): Promise<boolean> =>
  (await selectFactors(self.db, self.person.id)).some((factor) => factor.id === id);

export const areOwnCodes = (at: AtAccount, [first = ""]: string[]): Promise<boolean> =>
  isStored(at, recoveryIdOf(at.self.person.id, first));

export const ALWAYS = (): boolean => true;

const overviewUrl = ({ params, language }: Visit, done: AccountOutcome): string =>
  `${PATHS.account}?${new URLSearchParams({ done, ...(params.has("ui_locales") && { ui_locales: language }) })}`;

/** A redirect after each change, so that a reload repeats nothing. */
export const toOverview = (visit: Visit, done: AccountOutcome): Response => visit.redirect(overviewUrl(visit, done));

/** For a change that the first submit of a double click may have made already. False if it was overtaken. */
export const unlessOvertaken = (change: Promise<unknown>): Promise<boolean> =>
  change.then(
    () => true,
    (error: unknown) => (error instanceof Overtaken ? false : Promise.reject(error)),
  );
