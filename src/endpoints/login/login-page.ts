import { PATHS } from "../../model/paths.ts";
import type { LoginProps } from "../../pages/login.tsx";
import { loginPage } from "../../pages/login.tsx";
import type { Problem } from "../../pages/parts.tsx";
import type { AuthError } from "../../platform/errors.ts";
import { requestOptions } from "../../services/credentials/passkey-options.ts";
import { loginOptions } from "../../services/directory/login-options.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";

type Shown = Pick<LoginProps, "nickname" | "problem">;

/** A problem that is an error gives the page its status. */
export const statusFor = (problem: Problem | undefined): number | AuthError =>
  typeof problem === "object" ? problem : problem === "staleForm" ? 403 : 200;

export async function showLogin(visit: Visit, flow: Login, { nickname, problem }: Shown): Promise<Response> {
  const { language, browser, services } = visit;
  const { passkeys, providers } = await loginOptions(services.mirror, services.settings);
  const page = loginPage({
    language,
    application: flow.application,
    form: visit.formTarget(),
    nickname,
    problem,
    again: !flow.client && flow.maxAge !== undefined && browser.sessionHash !== undefined,
    resetUrl: `${PATHS.reset}?${new URLSearchParams({ ui_locales: language, return_to: visit.url() })}`,
    passkey: passkeys ? await requestOptions(services.signer, browser.id) : undefined,
    providers,
  });
  return visit.show(page, statusFor(problem));
}
