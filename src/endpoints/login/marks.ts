// A session's `loginFor` says which request the person signed in for. While that request waits, it is the request's hash.

import { sha256 } from "../../model/secrets.ts";
import { MINUTE, now } from "../../platform/clock.ts";

type Mark = string | null | undefined;

/** How long a finished request's last form may be submitted again, as by a double click. */
const REPEAT_SECONDS = 10;

/** How long a browser may take from a provider's callback to the request. Later, the same URL is a new request. */
const RETURN_SECONDS = MINUTE;

/** The request waits, and a provider has just sent the person back to it. */
export const returnedMark = (carried: string): string => `${sha256(carried)}@${now()}`;

export const finishedMark = (carried: string): string => `${sha256(carried)} ${now()}`;

/** The times in the mark, if it names this request. */
function timesIn(mark: Mark, carried: string): { returnedAt?: string; finishedAt?: string } | undefined {
  const [, request, returnedAt, finishedAt] = /^([\w-]+)(?:@(\d+)| (\d+))?$/.exec(mark ?? "") ?? [];
  return request && request === sha256(carried) ? { returnedAt, finishedAt } : undefined;
}

export function isWaitingFor(mark: Mark, carried: string): boolean {
  const times = timesIn(mark, carried);
  return times !== undefined && times.finishedAt === undefined;
}

/** Whether the person signed in for this very request, which meets its `max_age` however long the next pages take. */
export function wasTypedFor(mark: Mark, carried: string): boolean {
  const times = timesIn(mark, carried);
  return times !== undefined && (times.finishedAt === undefined || now() - Number(times.finishedAt) <= REPEAT_SECONDS);
}

export const isBackFromProvider = (mark: Mark, carried: string): boolean =>
  now() - Number(timesIn(mark, carried)?.returnedAt) <= RETURN_SECONDS;
