import type { Visit } from "../endpoints/login/visit.ts";
import type { Account } from "../model/account.ts";
import type { AuthError } from "../platform/errors.ts";
import { Form, render } from "./layout.tsx";
import { ErrorDetails } from "./parts.tsx";

export function logoutPage(visit: Visit, person: Account, fault: AuthError | undefined): Response {
  const { text } = visit;
  return render(
    visit,
    { title: text.signOut, error: fault },
    <>
      <h1>{text.signOut}</h1>
      <p>{text.signOutLead}</p>
      <p class="note">
        {text.signedInAs} <strong>{person.nickname}</strong>
      </p>
      {fault && <ErrorDetails error={fault} text={text} />}
      <Form visit={visit}>
        <button type="submit">{text.signOut}</button>
      </Form>
    </>,
  );
}
