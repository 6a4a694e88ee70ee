import type { FormTarget, Page } from "./layout.tsx";
import { Form, layout } from "./layout.tsx";
import type { Language } from "./messages.ts";
import { MESSAGES } from "./messages.ts";
import type { Application } from "./parts.tsx";
import { CancelLink, DestinationNote, type Problem, ProblemNote } from "./parts.tsx";

export interface LoginProps {
  language: Language;
  application: Application;
  form: FormTarget;
  nickname?: string | undefined;
  problem?: Problem | undefined;
}

export function loginPage({ language, application, form, nickname, problem }: LoginProps): Page {
  const text = MESSAGES[language];
  const { name, background } = application;
  return layout(
    { language, title: `${text.signIn} · ${name}`, background },
    <>
      <h1>{name}</h1>
      <p>{text.signInLead}</p>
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
          autocomplete="username"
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
      <CancelLink url={application.cancelUrl} text={text} />
    </>,
  );
}
