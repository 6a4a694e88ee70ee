import type { Account } from "../../model/account.ts";
import type { Language } from "../../model/language.ts";
import type { AfterReply } from "../../platform/after-reply.ts";
import { log } from "../../platform/log.ts";
import type { Settings } from "../../platform/settings.ts";
import type { MailKind, Notice } from "./messages.ts";

type Recipient = Pick<Account, "nickname" | "name" | "email" | "language">;

interface Uses {
  binding: SendEmail | undefined;
  from: Settings["mailFrom"];
  afterReply: AfterReply;
  requestId: string;
}

/** Mails people through Cloudflare's `send_email` binding, in their own language or else in the one given. */
export class Mailer {
  readonly #uses: Uses;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  get isOn(): boolean {
    return Boolean(this.#uses.binding && this.#uses.from);
  }

  /** False if the mail was not accepted, or there is no way to send it. */
  async send(
    kind: MailKind,
    to: Recipient,
    { language = "en", link }: { language?: Language | undefined; link?: string },
  ): Promise<boolean> {
    const { binding, from, requestId } = this.#uses;
    if (!binding || !from || !to.email) return false;
    const { compose } = await import("./compose.tsx");
    try {
      await binding.send({ from, to: to.email, ...compose(kind, to, to.language ?? language, link) });
      return true;
    } catch (error) {
      // Only the code, since the message could quote the mail.
      log("error", "mail.failed", requestId, { kind, code: String(Object(error).code ?? "unknown").slice(0, 64) });
      return false;
    }
  }

  /** Tells the person, after the reply, of a change to their sign-in. */
  notify(notice: Notice, to: Recipient, language?: Language): void {
    if (this.isOn && to.email) this.#uses.afterReply.add(() => this.send(notice, to, { language }));
  }
}
