import type { Flow } from "../endpoints/login/sign-in.ts";
import { MINUTE } from "../platform/clock.ts";
import type { AuthError } from "../platform/errors.ts";
import type { Messages } from "./messages.ts";

/** What went wrong with the last submit of a form. */
export type Problem = "wrongPassword" | "wrongCode" | "staleForm" | "noAccess" | AuthError;

export const errorOf = (problem: Problem | undefined): AuthError | undefined =>
  typeof problem === "object" ? problem : undefined;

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

export const DestinationNote = ({ flow, text }: { flow: Flow; text: Messages }) =>
  flow.destinationHost ? (
    <p class="note">
      {text.destination} <strong>{flow.destinationHost}</strong>
    </p>
  ) : null;

export const CancelLink = ({ flow, text }: { flow: Flow; text: Messages }) =>
  flow.cancelUrl ? (
    <p class="aside">
      <a href={flow.cancelUrl}>{text.cancel}</a>
    </p>
  ) : null;

export const ErrorDetails = ({ error, text }: { error: AuthError; text: Messages }) => (
  <dl class="note">
    <dt>{text.errorDetails}</dt>
    <dd lang="en">{error.message}</dd>
    <dd>
      <code>{error.code}</code>
    </dd>
  </dl>
);
