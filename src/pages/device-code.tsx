import type { Language } from "../model/language.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import { type Problem, ProblemNote } from "./parts.tsx";

interface DeviceCodeProps {
  language: Language;
  action: string;
  typed?: string | undefined;
  problem?: Problem | undefined;
}

/** Entering a code changes nothing yet, so this form needs no CSRF token. */
export function deviceCodePage({ language, action, typed, problem }: DeviceCodeProps): Page {
  const text = MESSAGES[language];
  return layout(
    { language, title: text.deviceTitle },
    <>
      <h1>{text.deviceTitle}</h1>
      <p>{text.deviceLead}</p>
      <ProblemNote problem={problem} text={text} />
      <form method="post" action={action}>
        <input type="hidden" name="ui_locales" value={language} />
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
