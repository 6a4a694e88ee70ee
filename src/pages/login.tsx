import type { Flow } from "../endpoints/login/sign-in.ts";
import type { Visit } from "../endpoints/login/visit.ts";
import { applicationName } from "../model/account.ts";
import { Form, render } from "./layout.tsx";
import { CancelLink, DestinationNote, errorOf, type Problem, ProblemNote } from "./parts.tsx";

export function loginPage(
  visit: Visit,
  flow: Flow,
  { nickname, problem }: { nickname?: string | undefined; problem?: Problem },
): Response {
  const { text } = visit;
  const name = applicationName(flow.client);
  const page = {
    title: `${text.signIn} · ${name}`,
    client: flow.client,
    error: errorOf(problem),
    status: problem === "staleForm" ? 403 : 200,
  };
  return render(
    visit,
    page,
    <>
      <h1>{name}</h1>
      <p>{text.signInLead}</p>
      <ProblemNote problem={problem} text={text} />
      <DestinationNote flow={flow} text={text} />
      <Form visit={visit}>
        <label for="username">{text.nickname}</label>
        <input
          class="field"
          id="username"
          name="username"
          type="text"
          value={nickname}
          autocomplete="username"
          autocapitalize="none"
          spellcheck={false}
          required
          autofocus={!nickname}
        />
        <label for="password">{text.password}</label>
        <input
          class="field"
          id="password"
          name="password"
          type="password"
          autocomplete="current-password"
          required
          autofocus={Boolean(nickname)}
          aria-invalid={problem === "wrongPassword" ? "true" : undefined}
          aria-describedby={problem && "problem"}
        />
        <button type="submit">{text.signIn}</button>
      </Form>
      <CancelLink flow={flow} text={text} />
    </>,
  );
}
