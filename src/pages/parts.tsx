import { MINUTE } from "../platform/clock.ts";
import type { AuthError } from "../platform/errors.ts";
import type { Messages } from "./messages.ts";

/** What went wrong with the last submit of a form. */
export type Problem =
  | "wrongPassword"
  | "wrongCode"
  | "wrongFactor"
  | "lockedFactor"
  | "wrongPasskey"
  | "staleForm"
  | "noAccess"
  | AuthError;

/** The application that a person signs in to, as the pages show it. */
export interface Application {
  name: string;
  background?: string | undefined;
  /** Shown when the client has not registered where it sends the person. */
  destinationHost?: string | undefined;
  cancelUrl?: string | undefined;
}

function describe(problem: Problem, text: Messages): string {
  if (typeof problem === "string") return text[problem];
  if (problem.status === 429) return text.tooMany(Math.ceil(Number(problem.headers["Retry-After"]) / MINUTE));
  return problem.status >= 500 ? text.unavailable : text.unreadable;
}

export const ProblemNote = ({ problem, text }: { problem: Problem | undefined; text: Messages }) =>
  problem ? (
    <p class="problem" id="problem" role="alert">
      {describe(problem, text)}
    </p>
  ) : null;

export const DestinationNote = ({ host, text }: { host: string | undefined; text: Messages }) =>
  host ? (
    <p class="note">
      {text.destination} <strong>{host}</strong>
    </p>
  ) : null;

export const CancelLink = ({ url, text }: { url: string | undefined; text: Messages }) =>
  url ? (
    <p class="aside">
      <a href={url}>{text.cancel}</a>
    </p>
  ) : null;

/** In a `setup` it takes digits only, and must not scroll the QR code away by taking the focus. */
export const CodeField = ({ label, invalid, setup }: { label: string; invalid: boolean; setup?: boolean }) => (
  <>
    <label for="code">{label}</label>
    <input
      class="field code"
      id="code"
      name="code"
      type="text"
      autocomplete="one-time-code"
      autocapitalize="characters"
      spellcheck={false}
      inputmode={setup ? "numeric" : undefined}
      required
      autofocus={invalid || !setup}
      aria-invalid={invalid ? "true" : undefined}
      aria-describedby={invalid ? "problem" : undefined}
    />
  </>
);

/** Marks a form as a step on the way, whose submit agrees to nothing, and names the person whom it was shown to. */
export const StepFields = ({ accountId }: { accountId: string }) => (
  <>
    <input type="hidden" name="account" value={accountId} />
    <input type="hidden" name="step" value="second-factor" />
  </>
);

export const ErrorDetails = ({ error, text }: { error: AuthError; text: Messages }) => (
  <dl class="note">
    <dt>{text.errorDetails}</dt>
    <dd lang="en">{error.message}</dd>
    <dd>
      <code>{error.code}</code>
    </dd>
  </dl>
);
