import type { Language } from "../model/language.ts";
import type { AuthError } from "../platform/errors.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";
import type { Messages } from "./messages.ts";
import { MESSAGES } from "./messages.ts";
import { ErrorDetails } from "./parts.tsx";

const ReturnButton = ({ url, text }: { url: string | undefined; text: Messages }) =>
  url ? (
    <a class="button" href={url}>
      {text.returnTo(new URL(url).host || text.theApplication)}
    </a>
  ) : null;

export function noticePage(language: Language, notice: keyof Messages["notices"], returnUrl?: string): Page {
  const text = MESSAGES[language];
  const [title = "", body] = text.notices[notice];
  return layout(
    { language, title },
    <>
      <h1>{title}</h1>
      <p>{body}</p>
      <ReturnButton url={returnUrl} text={text} />
    </>,
  );
}

interface ErrorProps {
  language: Language;
  error: AuthError;
  /** Takes the error to the client. */
  returnUrl: string | undefined;
  /** Offered when the fault is the server's. */
  retryUrl: string;
}

/** The cause in the person's language, and below it the technical one. */
export function errorPage({ language, error, returnUrl, retryUrl }: ErrorProps): Page {
  const text = MESSAGES[language];
  const causes: Record<string, string> = text.causes;
  const ours = error.status >= 500;
  return layout(
    { language, title: text.errorTitle },
    <>
      <h1>{text.errorTitle}</h1>
      <p>{ours ? text.unavailable : (causes[error.code] ?? text.causes.other)}</p>
      <ErrorDetails error={error} text={text} />
      <ReturnButton url={returnUrl} text={text} />
      {ours && (
        <a class="button" href={retryUrl}>
          {text.tryAgain}
        </a>
      )}
    </>,
  );
}
