import type { Flow } from "../endpoints/login/sign-in.ts";
import type { Visit } from "../endpoints/login/visit.ts";
import type { Access } from "../model/access.ts";
import { type Account, applicationName, type Membership } from "../model/account.ts";
import { Form, render } from "./layout.tsx";
import { CancelLink, DestinationNote } from "./parts.tsx";

/** For a person who is signed in, and must still pick a tenant or agree. */
export function confirmPage(
  visit: Visit,
  flow: Flow,
  { person, access, choices }: { person: Account; access: Access; choices: Membership[] },
): Response {
  const { text } = visit;
  const name = applicationName(flow.client);
  return render(
    visit,
    { title: `${text.continue} · ${name}`, client: flow.client },
    <>
      <h1>{name}</h1>
      <p>
        {text.signedInAs} <strong>{person.nickname}</strong>
      </p>
      <DestinationNote flow={flow} text={text} />
      {flow.userCode && (
        <p class="note">
          {text.deviceCheck} <strong class="code">{flow.userCode}</strong>
        </p>
      )}
      {flow.confirm !== "never" && (
        <dl>
          <dt>{text.asksFor}</dt>
          <dd>{[...access.permissions, ...access.openid].join(", ")}</dd>
          {access.tenant && choices.length === 0 && (
            <>
              <dt>{text.tenant}</dt>
              <dd>{access.tenant.name}</dd>
            </>
          )}
        </dl>
      )}
      <Form visit={visit}>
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
          {flow.userCode ? text.allow : text.continue}
        </button>
        {flow.userCode && (
          <button type="submit" name="decision" value="deny" class="plain">
            {text.deny}
          </button>
        )}
        <button type="submit" name="decision" value="switch" class="plain">
          {text.otherAccount}
        </button>
      </Form>
      <CancelLink flow={flow} text={text} />
    </>,
  );
}
