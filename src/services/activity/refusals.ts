import { foldName } from "../../model/account.ts";
import type { AfterReply } from "../../platform/after-reply.ts";
import { MINUTE } from "../../platform/clock.ts";
import { AuthError, isOutage } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { recordRefusal } from "../../store/refusals.ts";

/** What one isolate records in a minute. The same refusal counts once. A made-up name counts only as an attempt. */
const LIMITS = { account: 10, all: 100, attempts: 1000 };

const MAX_CAUSE_LENGTH = 1000;

/** Answers that belong to a flow's ordinary course. */
const ORDINARY = ["authorization_pending", "slow_down", "login_required", "interaction_required"];

const newMinute = (endsAt: number) => ({
  endsAt,
  seen: new Set<string>(),
  counts: new Map<string, number>(),
  madeUp: new Set<string>(),
});

const minuteOf = perIsolate(() => newMinute(0));

/** Keeps why an account's calls were refused, for administrators. It is bounded, so a flood stays a flood of reads. */
export class Refusals {
  readonly #db: Database;
  readonly #settings: Settings;
  readonly #afterReply: AfterReply;

  constructor(db: Database, settings: Settings, afterReply: AfterReply) {
    this.#db = db;
    this.#settings = settings;
    this.#afterReply = afterReply;
  }

  /** A cause that takes work to find is given as a function, and runs after the reply. It must hold no secret. */
  note(nickname: string, error: string, cause: string | (() => Promise<string>)): void {
    const name = foldName(nickname);
    const key = this.#admit(name, typeof cause === "string" ? cause : undefined);
    if (key === undefined) return;
    const { madeUp } = minuteOf(this.#settings);
    this.#afterReply.add(async () => {
      const text = typeof cause === "string" ? cause : await cause();
      if (!(await recordRefusal(this.#db, name, error, text.slice(0, MAX_CAUSE_LENGTH).toWellFormed())))
        madeUp.add(key);
    });
  }

  /** Notes a refusal of the caller's making. An error's `cause`, if it is text, says more than the caller was told. */
  noteError(nickname: string, error: unknown): void {
    if (!(error instanceof AuthError) || ORDINARY.includes(error.code) || isOutage(error)) return;
    this.note(nickname, error.code, typeof error.cause === "string" ? error.cause : error.message);
  }

  /** Runs `work`, and notes its refusal. */
  async watch<Result>(nickname: string, work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      this.noteError(nickname, error);
      throw error;
    }
  }

  /** The refusal's key within this minute, if it may be written. */
  #admit(name: string, cause: string | undefined): string | undefined {
    const minute = minuteOf(this.#settings);
    if (Date.now() >= minute.endsAt) Object.assign(minute, newMinute(Date.now() + MINUTE * 1000));
    const { seen, counts, madeUp } = minute;
    const key = `${name} ${cause?.slice(0, MAX_CAUSE_LENGTH) ?? seen.size}`;
    const count = counts.get(name) ?? 0;
    const isFull = seen.size - madeUp.size >= LIMITS.all || seen.size >= LIMITS.attempts;
    if (isFull || seen.has(key) || count >= LIMITS.account) return undefined;
    seen.add(key);
    counts.set(name, count + 1);
    return key;
  }
}
