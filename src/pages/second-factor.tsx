import type { Language } from "../model/language.ts";
import type { FormTarget, Page } from "./layout.tsx";
import { Form, layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import type { Application, Problem } from "./parts.tsx";
import { CancelLink, CodeField, DestinationNote, ProblemNote, StepFields } from "./parts.tsx";
import { PASSKEY_SCRIPT, PasskeyForm } from "./passkey.tsx";

interface SecondFactorProps {
  language: Language;
  application: Application;
  form: FormTarget;
  person: { id: string; nickname: string };
  /** Which codes the person has, if any. */
  codes: "totp" | "recovery" | undefined;
  passkey: object | undefined;
  problem: Problem | undefined;
}

export function secondFactorPage({
  language,
  application,
  form,
  person,
  codes,
  passkey,
  problem,
}: SecondFactorProps): Page {
  const text = MESSAGES[language];
  const { name, background } = application;
  const byPasskey = passkey && (
    <PasskeyForm target={form} options={passkey} text={text} label={text.usePasskey} alone={codes !== "totp"}>
      <StepFields accountId={person.id} />
    </PasskeyForm>
  );
  return layout(
    { language, title: `${text.secondFactor} · ${name}`, background, script: passkey && PASSKEY_SCRIPT },
    <>
      <h1>{text.secondFactor}</h1>
      <p>
        {text.signingInAs} <strong>{person.nickname}</strong>
      </p>
      <ProblemNote problem={problem} text={text} />
      <DestinationNote host={application.destinationHost} text={text} />
      {codes !== "totp" && byPasskey}
      {codes && (
        <Form target={form}>
          <StepFields accountId={person.id} />
          <p class={codes === "totp" ? undefined : "apart"}>{text.codeLead[codes]}</p>
          <CodeField label={text.code} invalid={problem === "wrongFactor"} />
          <button type="submit" class={codes === "totp" ? undefined : "plain"}>
            {text.continue}
          </button>
        </Form>
      )}
      {codes === "totp" && byPasskey}
      <Form target={form}>
        <button type="submit" name="decision" value="switch" class="plain">
          {text.otherAccount}
        </button>
      </Form>
      <CancelLink url={application.cancelUrl} text={text} />
    </>,
  );
}
