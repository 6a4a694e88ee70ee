import { mustHaveSecondFactor } from "../../model/assurance.ts";
import { randomSecret } from "../../model/secrets.ts";
import { factorReadyPage } from "../../pages/account/factors.tsx";
import { ACCOUNT_MESSAGES } from "../../pages/account/messages.ts";
import type { AccountOutcome } from "../../pages/account/overview.tsx";
import { overviewPage } from "../../pages/account/overview.tsx";
import { AuthError } from "../../platform/errors.ts";
import { removeFactor, renewRecoveryCodes, summarise } from "../../services/credentials/factors.ts";
import { changeOwn } from "../../services/credentials/own-change.ts";
import { recoveryCodesFrom } from "../../services/credentials/recovery-codes.ts";
import { recoverySetOf, selectFactors } from "../../store/factors.ts";
import { disconnect, selectActivity, selectConnections } from "../../store/own-account.ts";
import { selectSessions } from "../../store/sessions.ts";
import type { AtAccount } from "./account-endpoint.ts";
import { accountEndpoint, areOwnCodes, toOverview, unlessOvertaken } from "./account-endpoint.ts";

const CHANGES_CREDENTIAL = ["remove-factor", "renew-codes"];

/** The account page, and what its buttons do. Each is harmless to repeat. */
export const overview = accountEndpoint(
  [],
  ({ form }) => CHANGES_CREDENTIAL.includes(form?.get("action") ?? ""),
  async (at) => {
    const {
      visit,
      signedIn: { person },
    } = at;
    const id = visit.form?.get("id") ?? "";
    switch (visit.form?.get("action")) {
      case "end-session":
        return endOwnSession(at, id);
      case "disconnect":
        await changeOwn(at.self, {
          event: "grant.disconnected",
          writes: disconnect(person, id, visit.services.issuer),
        });
        return toOverview(visit, "disconnected");
      case "remove-factor":
        return removeOwnFactor(at, id);
      case "renew-codes":
        return person.hasSecondFactor ? renewCodes(at, id) : show(at);
      default:
        return show(at);
    }
  },
);

async function endOwnSession({ visit, signedIn }: AtAccount, id: string): Promise<Response> {
  await visit.services.sessions.end([{ accountId: signedIn.person.id, id }]);
  visit.services.liveTokens.forget();
  if (id !== signedIn.id) return toOverview(visit, "session");
  visit.browser.dropSession();
  return visit.showNotice("signedOut");
}

async function removeOwnFactor({ visit, self }: AtAccount, id: string): Promise<Response> {
  const factor = summarise(await selectFactors(self.db, self.person.id)).items.find((item) => item.id === id);
  try {
    if (factor) await removeFactor(self, factor, mustHaveSecondFactor(self.person, visit.services.settings));
  } catch (error) {
    if (error instanceof AuthError && error.code === "last_factor") return toOverview(visit, "lastFactor");
    throw error;
  }
  return toOverview(visit, "removed");
}

/**
 * The codes follow from the page's `nonce`, so a reload shows them again instead of voiding those just written down. After
 * its dot, it names the set that the page has seen.
 */
async function renewCodes(at: AtAccount, nonce: string): Promise<Response> {
  const { visit, self } = at;
  const { language, browser } = visit;
  const recoveryCodes = recoveryCodesFrom(browser.derive(`recovery ${self.cookieHash} ${nonce || randomSecret()}`));
  await unlessOvertaken(renewRecoveryCodes(self, recoveryCodes, nonce.split(".")[1] ?? ""));
  if (!(await areOwnCodes(at, recoveryCodes))) return toOverview(visit, "codesReplaced");
  return visit.show(
    factorReadyPage({ language, title: ACCOUNT_MESSAGES[language].renewedTitle, recoveryCodes, onward: undefined }),
  );
}

async function show({ visit, signedIn }: AtAccount): Promise<Response> {
  const { person } = signedIn;
  const { db, sealer } = visit.services;
  const { outcomes, events } = ACCOUNT_MESSAGES[visit.language];
  const [factors, sessions, connections, activity] = await Promise.all([
    selectFactors(db, person.id),
    selectSessions(db, person),
    selectConnections(db, person),
    selectActivity(db, person, Object.keys(events)),
  ]);
  const done = visit.params.get("done") ?? "";
  const stale = visit.submitted && !visit.form;
  const { nickname, name, email, companyOnly } = person;
  const page = overviewPage({
    language: visit.language,
    form: visit.formTarget(),
    person: { nickname, name, email, companyOnly },
    factors: summarise(factors),
    nonce: `${randomSecret()}.${recoverySetOf(factors)}`,
    offersTotp: sealer.isOn,
    sessions,
    ownSessionId: signedIn.id,
    connections,
    activity,
    outcome: stale ? "stale" : Object.hasOwn(outcomes, done) ? (done as AccountOutcome) : undefined,
  });
  return visit.show(page, stale ? 403 : 200);
}
