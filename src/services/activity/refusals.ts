import { foldName } from "../../model/account.ts";
import type { AfterReply } from "../../platform/after-reply.ts";
import { MINUTE } from "../../platform/clock.ts";
import { AuthError, isOutage } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { recordRefusal } from "../../store/refusals.ts";

/** What one isolate records in a minute. The same refusal counts once. */
const LIMITS = { account: 10, all: 100 };

const MAX_CAUSE_LENGTH = 1000;

/** Answers that belong to a flow's ordinary course. */
const ORDINARY = ["authorization_pending", "slow_down", "login_required", "interaction_required"];

const minuteOf = perIsolate(() => ({ endsAt: 0, seen: new Set<string>(), counts: new Map<string, number>() }));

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
    if (!this.#admits(foldName(nickname), typeof cause === "string" ? cause : undefined)) return;
    this.#afterReply.add(async () => {
      const text = typeof cause === "string" ? cause : await cause();
      await this.#db.batch(recordRefusal(nickname, error, text.slice(0, MAX_CAUSE_LENGTH).toWellFormed()));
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

  #admits(name: string, cause: string | undefined): boolean {
    const minute = minuteOf(this.#settings);
    if (Date.now() >= minute.endsAt)
      Object.assign(minute, { endsAt: Date.now() + MINUTE * 1000, seen: new Set(), counts: new Map() });
    const key = `${name} ${cause ?? minute.seen.size}`;
    const count = minute.counts.get(name) ?? 0;
    if (minute.seen.has(key) || count >= LIMITS.account || minute.seen.size >= LIMITS.all) return false;
    minute.seen.add(key);
    minute.counts.set(name, count + 1);
    return true;
  }
}
