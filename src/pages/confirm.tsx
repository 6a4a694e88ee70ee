import type { Language } from "../model/language.ts";
import type { FormTarget, Page } from "./layout.tsx";
import { Form, layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import type { Application } from "./parts.tsx";
import { CancelLink, DestinationNote } from "./parts.tsx";

interface ConfirmProps {
  language: Language;
  application: Application;
  form: FormTarget;
  person: { id: string; nickname: string };
  /** What the application would get, if the person is to agree to it. */
  asks: { scopes: string[]; tenant: string | undefined } | undefined;
  choices: { id: number; name: string }[];
  userCode: string | undefined;
}

/** For a person who is signed in, and must still pick a tenant or agree. */
export function confirmPage({ language, application, form, person, asks, choices, userCode }: ConfirmProps): Page {
  const text = MESSAGES[language];
  const { name, background } = application;
  return layout(
    { language, title: `${text.continue} · ${name}`, background },
    <>
      <h1>{name}</h1>
      <p>
        {text.signedInAs} <strong>{person.nickname}</strong>
      </p>
      <DestinationNote host={application.destinationHost} text={text} />
      {userCode && (
        <p class="note">
          {text.deviceCheck} <strong class="code">{userCode}</strong>
        </p>
      )}
      {asks && (
        <dl>
          <dt>{text.asksFor}</dt>
          <dd>{asks.scopes.join(", ")}</dd>
          {asks.tenant && choices.length === 0 && (
            <>
              <dt>{text.tenant}</dt>
              <dd>{asks.tenant}</dd>
            </>
          )}
        </dl>
      )}
      <Form target={form}>
        <input type="hidden" name="account" value={person.id} />
        {choices.length > 0 && (
          <fieldset>
            <legend>{text.pickTenant}</legend>
            {choices.map((tenant, index) => (
              <label class="choice">
                <input type="radio" name="tenant" value={tenant.id} checked={index === 0} />
                {tenant.name}
              </label>
            ))}
          </fieldset>
        )}
        <button type="submit" name="decision" value="allow">
          {userCode ? text.allow : text.continue}
        </button>
        {userCode && (
          <button type="submit" name="decision" value="deny" class="plain">
            {text.deny}
          </button>
        )}
        <button type="submit" name="decision" value="switch" class="plain">
          {text.otherAccount}
        </button>
      </Form>
      <CancelLink url={application.cancelUrl} text={text} />
    </>,
  );
}
