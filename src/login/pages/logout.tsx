import type { Account } from "../../accounts/account.ts";
import { Form, render } from "../page.tsx";
import type { Visit } from "../visit.ts";

export function logoutPage(visit: Visit, person: Account): Response {
  const { text } = visit;
  return render(
    visit,
    { title: text.signOut },
    <>
      <h1>{text.signOut}</h1>
      <p>{text.signOutLead}</p>
      <p class="note">
        {text.signedInAs} <strong>{person.nickname}</strong>
      </p>
      <Form visit={visit}>
        <button type="submit">{text.signOut}</button>
      </Form>
    </>,
  );
}
