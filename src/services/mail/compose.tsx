import type { Account } from "../../model/account.ts";
import type { Language } from "../../model/language.ts";
import type { MailKind } from "./messages.ts";
import { MAIL_TEXTS } from "./messages.ts";

export interface Mail {
  subject: string;
  text: string;
  html: string;
}

export function compose(
  kind: MailKind,
  { nickname, name }: Pick<Account, "nickname" | "name">,
  language: Language,
  link?: string,
): Mail {
  const texts = MAIL_TEXTS[language];
  const [subject, body, action] = texts.mails[kind](nickname);
  const greeting = texts.greeting(name ?? nickname);
  const page = (
    <html lang={language}>
      <body style="font:16px/1.5 system-ui,sans-serif;color:#18212f;max-width:34rem">
        <p>{greeting}</p>
        <p>{body}</p>
        {link ? (
          <p>
            <a
              href={link}
              style="display:inline-block;padding:10px 18px;border-radius:8px;background:#1b54c7;color:#fff;text-decoration:none"
            >
              {action}
            </a>
          </p>
        ) : (
          <p>{texts.notYou}</p>
        )}
      </body>
    </html>
  );
  return { subject, text: `${greeting}\n\n${body}\n\n${link ?? texts.notYou}\n`, html: `<!doctype html>${page}` };
}
