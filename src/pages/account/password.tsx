import type { Language } from "../../model/language.ts";
import type { FormTarget, Page } from "../layout.tsx";
import { Form, layout } from "../layout.tsx";
import type { Link } from "../message.tsx";
import { Alert, AsideLink } from "../message.tsx";
import { MESSAGES } from "../messages.ts";
import type { Problem } from "../parts.tsx";
import { ProblemNote } from "../parts.tsx";
import type { AccountMessages } from "./messages.ts";
import { ACCOUNT_MESSAGES } from "./messages.ts";

interface ForgotProps {
  language: Language;
  form: FormTarget;
  back: Link | undefined;
  problem?: Problem | undefined;
}

export function forgotPage({ language, form, back, problem }: ForgotProps): Page {
  const text = ACCOUNT_MESSAGES[language];
  return layout(
    { language, title: text.forgotTitle },
    <>
      <h1>{text.forgotTitle}</h1>
      <p>{text.forgotLead}</p>
      {problem === "staleForm" ? (
        <Alert text={text.stale} />
      ) : (
        <ProblemNote problem={problem} text={MESSAGES[language]} />
      )}
      <Form target={form}>
        <label for="username">{MESSAGES[language].nickname}</label>
        <input
          class="field"
          id="username"
          name="username"
          type="text"
          autocomplete="username"
          autocapitalize="none"
          spellcheck={false}
          required
          autofocus
        />
        <button type="submit">{text.sendLink}</button>
      </Form>
      <AsideLink link={back} />
    </>,
  );
}

export interface NewPasswordProps {
  language: Language;
  form: FormTarget;
  nickname: string;
  minLength: number;
  /** Whether there is anything to be signed out of. */
  replaces: boolean;
  back?: Link;
  problem?: keyof AccountMessages["passwordFaults"] | "stale" | undefined;
}

export function newPasswordPage({
  language,
  form,
  nickname,
  minLength,
  replaces,
  back,
  problem,
}: NewPasswordProps): Page {
  const text = ACCOUNT_MESSAGES[language];
  return layout(
    { language, title: text.choosePassword },
    <>
      <h1>{text.choosePassword}</h1>
      <p>
        {text.forAccount} <strong>{nickname}</strong>
      </p>
      <Alert text={problem === "stale" ? text.stale : problem && text.passwordFaults[problem]} />
      <Form target={form}>
        {/* For password managers, which file the new password under it. */}
        <input type="text" autocomplete="username" value={nickname} readonly hidden />
        <label for="password">{text.newPassword}</label>
        <input
          class="field"
          id="password"
          name="password"
          type="password"
          autocomplete="new-password"
          required
          autofocus
          aria-invalid={problem ? "true" : undefined}
          aria-describedby={problem ? "problem hint" : "hint"}
        />
        <p class="hint" id="hint">
          {text.passwordHint(minLength)}
        </p>
        <label for="repeat">{text.repeatPassword}</label>
        <input class="field" id="repeat" name="repeat" type="password" autocomplete="new-password" required />
        {replaces && <p class="note">{text.signsOut}</p>}
        <button type="submit">{text.savePassword}</button>
      </Form>
      <AsideLink link={back} />
    </>,
  );
}
