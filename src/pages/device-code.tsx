import type { Visit } from "../endpoints/login/visit.ts";
import { render } from "./layout.tsx";
import { errorOf, type Problem, ProblemNote } from "./parts.tsx";

/** Entering a code changes nothing yet, so this form needs no CSRF token. */
export function deviceCodePage(visit: Visit, { typed, problem }: { typed?: string; problem?: Problem } = {}): Response {
  const { text } = visit;
  return render(
    visit,
    { title: text.deviceTitle, error: errorOf(problem), status: problem ? 400 : 200 },
    <>
      <h1>{text.deviceTitle}</h1>
      <p>{text.deviceLead}</p>
      <ProblemNote problem={problem} text={text} />
      <form method="post" action={visit.path}>
        <input type="hidden" name="ui_locales" value={visit.language} />
        <label for="user_code">{text.code}</label>
        <input
          class="field code"
          id="user_code"
          name="user_code"
          type="text"
          value={typed}
          autocomplete="off"
          autocapitalize="characters"
          spellcheck={false}
          required
          autofocus
          aria-describedby={problem && "problem"}
        />
        <button type="submit">{text.continue}</button>
      </form>
    </>,
  );
}
