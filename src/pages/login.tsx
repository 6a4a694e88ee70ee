import type { Language } from "../model/language.ts";
import type { FormTarget, Page } from "./layout.tsx";
import { Form, layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import type { Application } from "./parts.tsx";
import { CancelLink, DestinationNote, type Problem, ProblemNote } from "./parts.tsx";
import { PASSKEY_SCRIPT, PasskeyForm } from "./passkey.tsx";

export interface LoginProps {
  language: Language;
  application: Application;
  form: FormTarget;
  nickname?: string | undefined;
  problem?: Problem | undefined;
  /** The person has been signed in, and wants to change a credential. */
  again?: boolean;
  resetUrl: string;
  /** The options for a login by passkey, once anybody has one. */
  passkey: object | undefined;
  providers: { name: string; label: string }[];
}

export function loginPage({
  language,
  application,
  form,
  nickname,
  problem,
  again,
  resetUrl,
  passkey,
  providers,
}: LoginProps): Page {
  const text = MESSAGES[language];
  const { name, background } = application;
  return layout(
    { language, title: `${text.signIn} · ${name}`, background, script: passkey && PASSKEY_SCRIPT },
    <>
      <h1>{name}</h1>
      <p>{again ? text.signInAgainLead : text.signInLead}</p>
      <ProblemNote problem={problem} text={text} />
      <DestinationNote host={application.destinationHost} text={text} />
      <Form target={form}>
        <label for="username">{text.nickname}</label>
        <input
          class="field"
          id="username"
          name="username"
          type="text"
          value={nickname}
          autocomplete={passkey ? "username webauthn" : "username"}
          autocapitalize="none"
          spellcheck={false}
          required
          autofocus={!nickname}
        />
        <label for="password">{text.password}</label>
        <input
          class="field"
          id="password"
          name="password"
          type="password"
          autocomplete="current-password"
          required
          autofocus={Boolean(nickname)}
          aria-invalid={problem === "wrongPassword" ? "true" : undefined}
          aria-describedby={problem && "problem"}
        />
        <button type="submit">{text.signIn}</button>
      </Form>
      {passkey && <PasskeyForm target={form} options={passkey} text={text} label={text.signInWithPasskey} />}
      {providers.length > 0 && (
        <Form target={form}>
          {providers.map(({ name, label }) => (
            <button type="submit" name="provider" value={name} class="plain">
              {text.signInWith(label)}
            </button>
          ))}
        </Form>
      )}
      <p class="aside">
        <a href={resetUrl}>{text.forgotPassword}</a>
      </p>
      <CancelLink url={application.cancelUrl} text={text} />
    </>,
  );
}
