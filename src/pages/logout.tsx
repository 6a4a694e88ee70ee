import type { Language } from "../model/language.ts";
import type { AuthError } from "../platform/errors.ts";
import type { FormTarget, Page } from "./layout.tsx";
import { Form, layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import { ErrorDetails } from "./parts.tsx";

interface LogoutProps {
  language: Language;
  form: FormTarget;
  nickname: string;
  fault: AuthError | undefined;
}

export function logoutPage({ language, form, nickname, fault }: LogoutProps): Page {
  const text = MESSAGES[language];
  return layout(
    { language, title: text.signOut },
    <>
      <h1>{text.signOut}</h1>
      <p>{text.signOutLead}</p>
      <p class="note">
        {text.signedInAs} <strong>{nickname}</strong>
      </p>
      {fault && <ErrorDetails error={fault} text={text} />}
      <Form target={form}>
        <button type="submit">{text.signOut}</button>
      </Form>
    </>,
  );
}
