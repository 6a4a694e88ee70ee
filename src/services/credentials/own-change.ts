import type { Account } from "../../model/account.ts";
import type { Language } from "../../model/language.ts";
import { AuthError } from "../../platform/errors.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Guard } from "../../store/admin/change.ts";
import { applyChange } from "../../store/admin/change.ts";
import type { Database, Statement } from "../../store/database.ts";
import { personIsStale, signOutEverywhere } from "../../store/own-account.ts";
import type { Mailer } from "../mail/mailer.ts";
import type { Notice } from "../mail/messages.ts";
import type { LogoutNotices } from "../sessions/logout-notices.ts";

/** A person who changes their own account, and what that may touch. */
export interface Self {
  person: Account;
  /** Their session, which outlives a change that ends all others. */
  cookieHash?: string | undefined;
  language: Language;
  db: Database;
  requester: Requester;
  notices: LogoutNotices;
  mailer: Mailer;
  /** Empties this isolate's caches. */
  changed(): void;
}

/** Another request has changed the account first, as the first submit of a double click does. */
export class Overtaken extends AuthError {
  constructor() {
    super(409, "conflict", "The account has changed meanwhile. Nothing was stored.");
  }
}

interface OwnChange {
  event: string;
  detail?: Record<string, unknown>;
  guards?: Guard[];
  writes: Statement[];
  /** It ends every other session, and every grant and link. */
  signsOut?: boolean;
  mail?: Notice | undefined;
}

/** The one way for people to write: guarded, audited under their name, and mailed to them. */
export async function changeOwn(
  self: Self,
  { event, detail, guards = [], writes, signsOut, mail }: OwnChange,
): Promise<void> {
  const { person, cookieHash, db, requester, notices } = self;
  try {
    await applyChange(db, requester, {
      event: { event, actor: person.nickname, target: person.nickname, detail },
      guards: [{ violation: personIsStale(person), error: () => new Overtaken() }, ...guards],
      writes: [...writes, ...(signsOut ? signOutEverywhere(person, notices.issuer, cookieHash) : [])],
    });
  } finally {
    self.changed();
  }
  notices.sendAfterReply();
  if (mail) self.mailer.notify(mail, person, self.language);
}
