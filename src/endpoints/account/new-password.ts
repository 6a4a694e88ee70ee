import type { Account } from "../../model/account.ts";
import { verifyPassword } from "../../model/hashes.ts";
import { PATHS } from "../../model/paths.ts";
import { ACCOUNT_MESSAGES } from "../../pages/account/messages.ts";
import type { NewPasswordProps } from "../../pages/account/password.tsx";
import { newPasswordPage } from "../../pages/account/password.tsx";
import type { Link } from "../../pages/message.tsx";
import { Overtaken } from "../../services/credentials/own-change.ts";
import { setOwnPassword } from "../../services/credentials/password.ts";
import type { Visit } from "../browser/visit.ts";
import { ALWAYS, accountEndpoint, toOverview, unlessOvertaken } from "./account-endpoint.ts";

/** The password that the person has chosen, if it will do. Otherwise the page that asks for one. */
export async function chosenPassword(visit: Visit, person: Account, back?: Link): Promise<string | Response> {
  const { form, language, services } = visit;
  const minLength = services.settings.passwordMinLength;
  const password = form?.get("password") ?? "";
  let problem: NewPasswordProps["problem"] = visit.submitted ? "stale" : undefined;
  if (form) {
    const { faultOf } = await import("../../model/password-policy.ts");
    problem = (form.get("repeat") ?? password) === password ? faultOf(password, person, minLength) : "differs";
    if (!problem) return password;
  }
  const replaces = person.passwordHash !== null;
  const page = newPasswordPage({
    language,
    form: visit.formTarget(),
    nickname: person.nickname,
    minLength,
    replaces,
    back,
    problem,
  });
  return visit.show(page, problem === "stale" ? 403 : problem ? 400 : 200);
}

export const changePassword = accountEndpoint([], ALWAYS, async ({ visit, self }) => {
  if (self.person.companyOnly) return visit.redirect(PATHS.account);
  const password = await chosenPassword(visit, self.person, {
    url: PATHS.account,
    label: ACCOUNT_MESSAGES[visit.language].back,
  });
  if (password instanceof Response) return password;
  if (!(await unlessOvertaken(setOwnPassword(self, password)))) {
    const stored = (await visit.services.accounts.find(self.person.nickname, ({ active }) => active, true))
      ?.passwordHash;
    if (!stored || !(await verifyPassword(password, stored))) throw new Overtaken();
  }
  return toOverview(visit, "password");
});
