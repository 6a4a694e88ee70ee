import type { Visit } from "../endpoints/login/visit.ts";
import type { AuthError } from "../platform/errors.ts";
import { render } from "./layout.tsx";
import type { Messages } from "./messages.ts";
import { ErrorDetails } from "./parts.tsx";

export function noticePage(visit: Visit, notice: keyof Messages["notices"]): Response {
  const [title = "", body] = visit.text.notices[notice];
  return render(
    visit,
    { title },
    <>
      <h1>{title}</h1>
      <p>{body}</p>
    </>,
  );
}

/** The cause in the person's language, and below it the technical one. `returnUrl` takes the error to the client. */
export function errorPage(visit: Visit, error: AuthError, returnUrl?: string): Response {
  const { text } = visit;
  const causes: Record<string, string> = text.causes;
  const ours = error.status >= 500;
  return render(
    visit,
    { title: text.errorTitle, error },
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
        <a class="button" href={`${visit.path}?${visit.carried}`}>
          {text.tryAgain}
        </a>
      )}
    </>,
  );
}
