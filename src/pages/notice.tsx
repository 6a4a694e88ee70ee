import type { AuthError } from "../platform/errors.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";
import type { Language, Messages } from "./messages.ts";
import { MESSAGES } from "./messages.ts";
import { ErrorDetails } from "./parts.tsx";

export function noticePage(language: Language, notice: keyof Messages["notices"]): Page {
  const [title = "", body] = MESSAGES[language].notices[notice];
  return layout(
    { language, title },
    <>
      <h1>{title}</h1>
      <p>{body}</p>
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
      {returnUrl && (
        <a class="button" href={returnUrl}>
          {text.returnTo(new URL(returnUrl).host || text.theApplication)}
        </a>
      )}
      {ours && (
        <a class="button" href={retryUrl}>
          {text.tryAgain}
        </a>
      )}
    </>,
  );
}
