import type { Child } from "hono/jsx";
import type { Language } from "../../model/language.ts";
import { PATHS } from "../../model/paths.ts";
import type { Factors, SessionEntry } from "../../model/schemas/sign-in.ts";
import type { FormTarget, Page } from "../layout.tsx";
import { Form, layout } from "../layout.tsx";
import { Alert } from "../message.tsx";
import type { AccountMessages } from "./messages.ts";
import { ACCOUNT_MESSAGES } from "./messages.ts";

export type AccountOutcome = keyof AccountMessages["outcomes"];

interface OverviewProps {
  language: Language;
  form: FormTarget;
  person: { nickname: string; name: string | null; email: string | null; companyOnly: boolean };
  factors: Factors;
  /** Tells a second submit of this page from a new wish for recovery codes. */
  nonce: string;
  offersTotp: boolean;
  sessions: SessionEntry[];
  ownSessionId: string | undefined;
  connections: { clientId: string; name: string; since: number; scope: string }[];
  activity: { at: number; event: string; address: string | null }[];
  outcome: AccountOutcome | "stale" | undefined;
}

const NOT_DONE = ["lastFactor", "codesReplaced", "repeat"];

const Row = ({ title, details, children }: { title: string; details: (string | null | false)[]; children?: Child }) => (
  <li>
    <div>
      {title}
      <small>{details.filter(Boolean).join(" · ")}</small>
    </div>
    {children}
  </li>
);

export function overviewPage(props: OverviewProps): Page {
  const { language, form, person, factors, offersTotp, sessions, ownSessionId, connections, activity, outcome } = props;
  const text = ACCOUNT_MESSAGES[language];
  // Without a script the browser's time zone is not known.
  const format = new Intl.DateTimeFormat(language === "en" ? "en-GB" : language, {
    dateStyle: "medium",
    timeStyle: "short",
    timeZone: "UTC",
  });
  const when = (time: number): string => `${format.format(time * 1000)} UTC`;
  const events: Record<string, string> = text.events;
  const Action = ({ action, id, label, of }: { action: string; id?: string; label: string; of?: string }) => (
    <Form target={form}>
      <input type="hidden" name="id" value={id} />
      <button type="submit" name="action" value={action} class="plain" aria-label={of && `${label}: ${of}`}>
        {label}
      </button>
    </Form>
  );
  // It carries the language, if the address named one.
  const query = form.carried ? `?${form.carried}` : "";
  const hasTotp = factors.items.some(({ kind }) => kind === "totp");

  return layout(
    { language, title: text.title, wide: true },
    <>
      <h1>{text.title}</h1>
      <p>
        <strong>{person.name ?? person.nickname}</strong>
        {[person.name && person.nickname, person.email].map((part) => part && ` · ${part}`)}
      </p>
      {outcome === "stale" || (outcome && NOT_DONE.includes(outcome)) ? (
        <Alert text={outcome === "stale" ? text.stale : text.outcomes[outcome]} />
      ) : (
        outcome && (
          <p class="note done" role="status">
            {text.outcomes[outcome]}
          </p>
        )
      )}

      <h2>{text.password}</h2>
      {person.companyOnly ? (
        <p>{text.companyOnly}</p>
      ) : (
        <div class="actions">
          <a class="button plain" href={PATHS.password + query}>
            {text.changePassword}
          </a>
        </div>
      )}

      <h2>{text.factors}</h2>
      {factors.items.length === 0 ? (
        <p>{text.noFactors}</p>
      ) : (
        <ul class="rows">
          {factors.items.map(({ id, kind, name, createdAt, lastUsedAt }) => (
            <Row
              title={name ? `${text.kinds[kind]}: ${name}` : text.kinds[kind]}
              details={[
                `${text.added} ${when(createdAt)}`,
                lastUsedAt !== null && `${text.lastUsed} ${when(lastUsedAt)}`,
              ]}
            >
              <Action action="remove-factor" id={id} label={text.remove} of={name ?? text.kinds[kind]} />
            </Row>
          ))}
          <Row title={text.recoveryCodes} details={[text.codesLeft(factors.recoveryCodesLeft)]}>
            <Action action="renew-codes" id={props.nonce} label={text.renewCodes} />
          </Row>
        </ul>
      )}
      <div class="actions">
        {!person.companyOnly && (
          <a class="button plain" href={PATHS.passkey + query}>
            {text.addPasskey}
          </a>
        )}
        {offersTotp && (
          <a class="button plain" href={PATHS.totp + query}>
            {hasTotp ? text.replaceTotp : text.addTotp}
          </a>
        )}
      </div>

      <h2>{text.sessions}</h2>
      <ul class="rows">
        {sessions.map(({ id, browser, address, authTime }) => (
          <Row
            title={(browser ?? text.unknownBrowser) + (id === ownSessionId ? ` (${text.thisBrowser})` : "")}
            details={[when(authTime), address !== "unknown" && address]}
          >
            <Action
              action="end-session"
              id={id}
              label={text.signOut}
              of={id === ownSessionId ? text.thisBrowser : `${browser ?? text.unknownBrowser}, ${when(authTime)}`}
            />
          </Row>
        ))}
      </ul>

      <h2>{text.connections}</h2>
      {connections.length === 0 ? (
        <p>{text.noConnections}</p>
      ) : (
        <ul class="rows">
          {connections.map(({ clientId, name, since, scope }) => (
            <Row title={name} details={[when(since), scope]}>
              <Action action="disconnect" id={clientId} label={text.disconnect} of={name} />
            </Row>
          ))}
        </ul>
      )}

      <h2>{text.activity}</h2>
      {activity.length === 0 ? (
        <p>{text.noActivity}</p>
      ) : (
        <ul class="rows">
          {activity.map(({ at, event, address }) => (
            <Row title={events[event] ?? event} details={[when(at), address !== "unknown" && address]} />
          ))}
        </ul>
      )}
    </>,
  );
}
