import type { AuthError } from "../../errors.ts";
import type { Messages } from "../messages.ts";
import { render } from "../page.tsx";
import type { Visit } from "../visit.ts";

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
      <dl class="note">
        <dt>{text.errorDetails}</dt>
        <dd lang="en">
          {error.message}
          <br />
          <code>{error.code}</code>
        </dd>
      </dl>
      {returnUrl && (
        <a class="button" href={returnUrl}>
          {text.returnTo(new URL(returnUrl).host)}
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
