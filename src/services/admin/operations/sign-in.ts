// A person's invitation, second factors and sessions.

import { nickname, textParameter } from "../../../model/schemas/fields.ts";
import { Factors, Invitation, InvitationRequest, SessionList } from "../../../model/schemas/sign-in.ts";
import type { UserRecord } from "../../../model/user.ts";
import { now } from "../../../platform/clock.ts";
import { AuthError } from "../../../platform/errors.ts";
import { conflict, notFound } from "../../../platform/field-errors.ts";
import { anyStale } from "../../../store/admin/user-writes.ts";
import { clearFactorTries, deleteFactors, selectFactors } from "../../../store/factors.ts";
import { signOutEverywhere } from "../../../store/own-account.ts";
import { admittedFor, insertLink } from "../../../store/password-links.ts";
import { endSession } from "../../../store/session-endings.ts";
import { selectSessions } from "../../../store/sessions.ts";
import { summarise } from "../../credentials/factors.ts";
import { newLink } from "../../credentials/password.ts";
import type { Admin } from "../operation.ts";
import { commit, operation } from "../operation.ts";
import { existing, findUser } from "../users/save.ts";

const ONE = { params: { nickname } };

const userNamed = async (admin: Admin, name: string): Promise<UserRecord> =>
  existing(await findUser(admin, name), name);

function whyNotInvitable({ apiuser, active, companyOnly }: UserRecord): string | undefined {
  if (apiuser) return "An API user cannot be invited. Generate a secret for it.";
  if (!active) return "The account is disabled. Enable it first.";
  return companyOnly
    ? "The account signs in at its company's provider alone, and has no use for a password."
    : undefined;
}

export const inviteUser = operation(
  {
    ...ONE,
    summary: "Make a link with which a person sets their own password, and return or mail it",
    body: InvitationRequest,
    reply: Invitation,
  },
  async ({ params, body: { send = false } }, admin) => {
    const user = await userNamed(admin, params.nickname);
    const fault = whyNotInvitable(user);
    if (fault) throw conflict(fault);
    if (send && !admin.mailer.isOn)
      throw conflict("Mail is off: it needs the binding EMAIL and the var MAIL_FROM. Ask for the link instead.");
    if (send && !user.email) throw conflict("The account has no e-mail address. Set one, or ask for the link instead.");
    const { link, url } = newLink(send ? "mailed" : "handed", admin.issuer);
    await commit(admin, {
      event: { event: "user.invited", target: user.nickname, detail: { mailed: send } },
      guards: [
        {
          violation: anyStale([{ before: user, after: user }]),
          error: () => conflict("The account has just been changed. Try again."),
        },
      ],
      writes: [insertLink(link, admittedFor(user.id))],
    });
    if (send && !(await admin.mailer.send("invitation", user, { link: url }))) {
      throw new AuthError(
        502,
        "mail_failed",
        "The mail was not accepted. Check MAIL_FROM and its domain, or ask for the link instead.",
      );
    }
    return { body: { url: send ? null : url, expiresAt: now() + link.seconds } };
  },
);

export const listFactors = operation(
  { ...ONE, summary: "List a person's authenticator and passkeys", reply: Factors },
  async ({ params }, admin) => ({
    body: summarise(await selectFactors(admin.db, (await userNamed(admin, params.nickname)).id)),
  }),
);

export const resetFactors = operation(
  { ...ONE, summary: "Remove a person's authenticator, passkeys and recovery codes, and sign them out everywhere" },
  async ({ params }, admin) => {
    const user = await userNamed(admin, params.nickname);
    if (user.apiuser) throw conflict("An API user has no second factor.");
    await commit(admin, {
      event: { event: "factor.reset", target: user.nickname },
      guards: [],
      writes: [
        deleteFactors(user.id, ["totp", "passkey", "recovery"]),
        ...clearFactorTries(user),
        ...signOutEverywhere(user, admin.issuer),
      ],
    });
    admin.notices.sendAfterReply();
    if (user.hasSecondFactor) admin.mailer.notify("factorsReset", user);
    return {};
  },
);

export const listSessions = operation(
  { ...ONE, summary: "List a person's live browser sessions, newest first", reply: SessionList },
  async ({ params }, admin) => ({
    body: { items: await selectSessions(admin.db, await userNamed(admin, params.nickname)) },
  }),
);

export const deleteSession = operation(
  { params: { nickname, id: textParameter }, summary: "End one session, as a logout would" },
  async ({ params: { nickname, id } }, admin) => {
    const user = await userNamed(admin, nickname);
    if (!(await selectSessions(admin.db, user)).some((session) => session.id === id)) throw notFound("such session");
    await commit(admin, {
      event: { event: "session.ended", target: user.nickname, detail: { id } },
      guards: [],
      writes: endSession({ accountId: user.id, id }, admin.issuer),
    });
    admin.notices.sendAfterReply();
    return {};
  },
);
