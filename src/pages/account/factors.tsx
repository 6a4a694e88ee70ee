import { encode } from "uqr";
import type { Language } from "../../model/language.ts";
import { PATHS } from "../../model/paths.ts";
import type { FormTarget, Page } from "../layout.tsx";
import { Form, layout } from "../layout.tsx";
import type { Link } from "../message.tsx";
import { Alert, AsideLink } from "../message.tsx";
import { MESSAGES } from "../messages.ts";
import type { Problem } from "../parts.tsx";
import { CodeField, ProblemNote, StepFields } from "../parts.tsx";
import { PASSKEY_SCRIPT, PasskeyForm } from "../passkey.tsx";
import { ACCOUNT_MESSAGES } from "./messages.ts";

export interface SetupProps {
  language: Language;
  form: FormTarget;
  /** A sign-in waits for this. */
  required: boolean;
  first: boolean;
  other: Link | undefined;
  back: Link | undefined;
  problem?: Problem | undefined;
}

function QrCode({ content, label }: { content: string; label: string }) {
  const { data, size } = encode(content, { border: 4, ecc: "M" });
  const squares = data.flatMap((row, y) => row.flatMap((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : [])));
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={label} shape-rendering="crispEdges">
      <path d={squares.join("")} />
    </svg>
  );
}

function Notes({ language, required, problem }: SetupProps) {
  const text = ACCOUNT_MESSAGES[language];
  return (
    <>
      {required && <p class="note">{text.required}</p>}
      {problem === "staleForm" ? (
        <Alert text={text.stale} />
      ) : (
        <ProblemNote problem={problem} text={MESSAGES[language]} />
      )}
    </>
  );
}

const Footer = ({ language, first, required, other, back }: SetupProps) => (
  <>
    {first && !required && <p class="aside">{ACCOUNT_MESSAGES[language].firstFactor}</p>}
    <AsideLink link={other} />
    <AsideLink link={back} />
  </>
);

export function totpPage(props: SetupProps & { url: string; seed: string; sealed: string; replaces: boolean }): Page {
  const { language, form, url, seed, sealed, problem } = props;
  const text = ACCOUNT_MESSAGES[language];
  return layout(
    { language, title: text.addTotp },
    <>
      <h1>{text.addTotp}</h1>
      <p>{text.totpLead}</p>
      <Notes {...props} />
      {props.replaces && <p class="note">{text.totpReplaces}</p>}
      <QrCode content={url} label={text.qrCode} />
      <p class="note">
        {text.totpByHand}{" "}
        <strong>
          <code class="key">{seed.match(/.{1,4}/g)?.join(" ")}</code>
        </strong>
        <a href={url}>{text.totpOnThisDevice}</a>
      </p>
      <Form target={form}>
        <input type="hidden" name="setup" value={sealed} />
        <CodeField label={MESSAGES[language].code} invalid={problem === "wrongFactor"} setup />
        <button type="submit">{text.finishSetup}</button>
      </Form>
      <Footer {...props} />
    </>,
  );
}

export function passkeyPage(props: SetupProps & { options: object }): Page {
  const { language, form, options } = props;
  const text = ACCOUNT_MESSAGES[language];
  return layout(
    { language, title: text.addPasskey, script: PASSKEY_SCRIPT },
    <>
      <h1>{text.addPasskey}</h1>
      <p>{text.passkeyLead}</p>
      <Notes {...props} />
      <PasskeyForm target={form} options={options} text={MESSAGES[language]} label={text.addPasskey} alone>
        <label for="name">{text.passkeyName}</label>
        <input class="field" id="name" name="name" type="text" maxlength={64} autocomplete="off" />
      </PasskeyForm>
      <Footer {...props} />
    </>,
  );
}

interface ReadyProps {
  language: Language;
  title: string;
  recoveryCodes: string[];
  /** The sign-in that waits, if there is one. */
  onward: { form: FormTarget; accountId: string } | undefined;
}

export function factorReadyPage({ language, title, recoveryCodes, onward }: ReadyProps): Page {
  const text = ACCOUNT_MESSAGES[language];
  return layout(
    { language, title },
    <>
      <h1>{title}</h1>
      {recoveryCodes.length > 0 && (
        <>
          <p>{text.codesLead}</p>
          <ul class="codes" aria-label={text.recoveryCodes}>
            {recoveryCodes.map((code) => (
              <li>
                <code>{code}</code>
              </li>
            ))}
          </ul>
        </>
      )}
      {onward ? (
        <Form target={onward.form}>
          <StepFields accountId={onward.accountId} />
          <button type="submit">{MESSAGES[language].continue}</button>
        </Form>
      ) : (
        <a class="button" href={PATHS.account}>
          {text.back}
        </a>
      )}
    </>,
  );
}
