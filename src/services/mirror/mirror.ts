import type { AfterReply } from "../../platform/after-reply.ts";
import { MINUTE, now } from "../../platform/clock.ts";
import { AuthError } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { joined, Statement, sql } from "../../store/database.ts";
import { beat, HEARTBEAT_AT } from "../../store/heartbeat.ts";
import type { Entry, Source } from "./source.ts";

/** A replica whose heartbeat is older than this is not used. So this is also how long one serves without the primary. */
export const MAX_REPLICA_AGE = 30 * MINUTE;

/** The cron trigger beats this often. Where it does not run, requests make up for it. */
const BEAT_SECONDS = 10 * MINUTE;

/** How long a replica's answer serves while the primary has not confirmed it. */
const UNCONFIRMED_MS = 5000;

/** `changes` counts the administrators' changes on this isolate. After one, it reads at the primary for a while. */
const stateOf = perIsolate(() => ({ changes: 0, primaryUntil: 0 }));

/** A value that this request has asked for. */
interface Reading<Value = unknown> {
  source: Source<Value>;
  key: string;
  entry?: Entry<Value> | undefined;
  /** The primary gave it during this request. */
  live?: boolean;
}

type Row = Record<string, string | null>;

const selectAll = (readings: Reading[]): Statement =>
  sql`SELECT ${joined(
    readings.map(({ source, key }, index) => sql`${source.select(key)} AS ${new Statement(`v${index}`)}`),
    ", ",
  )}`;

const isRefusal = (error: unknown): boolean => error instanceof AuthError && error.status <= 403;

/**
 * One request's view of what seldom changes: from the isolate's cache, else from the nearest replica in one query.
 * A replica may say yes, never no: a miss or a refusal is asked again at the primary. A yes is confirmed after the reply.
 */
export class Mirror {
  readonly #db: Database;
  readonly #settings: Settings;
  readonly #afterReply: AfterReply;
  readonly #readings: Reading[] = [];

  constructor(db: Database, settings: Settings, afterReply: AfterReply) {
    this.#db = db;
    this.#settings = settings;
    this.#afterReply = afterReply;
  }

  /** Has the value come along with the next read, if it is not cached. */
  want<Value>(source: Source<Value>, key: string): void {
    if (!source.fresh(key)?.confirmed) this.#reading(source, key);
  }

  /** The value as the cache or a replica has it. */
  async glance<Value>(source: Source<Value>, key: string): Promise<Entry<Value> | undefined> {
    const reading = this.#reading(source, key);
    if (!reading.entry) await this.#readNearby(this.#readings.filter(({ entry }) => !entry));
    return reading.entry;
  }

  /** The value, for which the primary is asked too if it is missing or will not do. */
  async get<Value>(source: Source<Value>, key: string, willDo?: (value: Value) => boolean): Promise<Value | undefined> {
    const reading = this.#reading(source, key);
    const value = (reading.entry ?? (await this.glance(source, key)))?.value;
    if (reading.live || (value !== undefined && (willDo?.(value) ?? true))) return value;
    await this.#readPrimary([reading, ...this.#unconfirmed().filter((other) => other !== reading)]);
    return reading.entry?.value;
  }

  /** The value as it is now, after these writes. */
  async live<Value>(source: Source<Value>, key: string, writes: Statement[] = []): Promise<Value | undefined> {
    const reading = this.#reading(source, key);
    await this.#readPrimary([reading], writes);
    return reading.entry?.value;
  }

  /** Call this before another query that brings the value along from the primary, and its result with that value. */
  expect<Value>(source: Source<Value>, key: string): (json: string | null) => Value | undefined {
    const reading = this.#reading(source, key);
    const take = this.#taker(true);
    return (json) => {
      take(reading, json);
      return reading.entry?.value;
    };
  }

  /** Runs `decision`, and runs it again if it refuses on a replica's word and the primary knows better. */
  async decide<Result>(decision: () => Promise<Result>, refuses?: (result: Result) => boolean): Promise<Result> {
    let result: Result;
    try {
      result = await decision();
    } catch (error) {
      if (isRefusal(error) && (await this.#readPrimary(this.#unconfirmed()))) return decision();
      throw error;
    }
    return refuses?.(result) && (await this.#readPrimary(this.#unconfirmed())) ? decision() : result;
  }

  /** After an administrator's change, which must hold on this isolate at once. */
  distrustReplicas(): void {
    const state = stateOf(this.#settings);
    state.changes++;
    state.primaryUntil = cacheDeadline(this.#settings);
    this.#readings.length = 0;
  }

  #reading<Value>(source: Source<Value>, key: string): Reading<Value> {
    const known = this.#readings.find((reading) => reading.source === source && reading.key === key);
    if (known) return known as Reading<Value>;
    const reading = { source, key, entry: source.fresh(key) };
    this.#readings.push(reading);
    return reading;
  }

  #unconfirmed(): Reading[] {
    return this.#readings.filter(({ entry }) => entry?.confirmed === false);
  }

  /** Made before a read, so that a slow one cannot stretch the bound or undo a change made meanwhile. */
  #taker(confirmed: boolean): (reading: Reading, json: string | null) => void {
    const state = stateOf(this.#settings);
    const { changes } = state;
    const until = Math.min(cacheDeadline(this.#settings), confirmed ? Infinity : Date.now() + UNCONFIRMED_MS);
    return (reading, json) => {
      const { source, key } = reading;
      reading.entry = source.entryFor(key, json, until, confirmed);
      reading.live = confirmed;
      if (state.changes === changes && (confirmed || !source.fresh(key)?.confirmed)) source.keep(key, reading.entry);
    };
  }

  async #readNearby(readings: Reading[]): Promise<void> {
    const [fromPrimary, fromReplica] = [this.#taker(true), this.#taker(false)];
    const distrusted = Date.now() < stateOf(this.#settings).primaryUntil;
    const answer = distrusted
      ? undefined
      : await this.#db.nearby<Row>(sql`${selectAll(readings)}, ${HEARTBEAT_AT} AS beat`);
    const jsonAt = (index: number): string | null => answer?.row?.[`v${index}`] ?? null;
    if (answer?.fromPrimary) {
      for (const [index, reading] of readings.entries()) fromPrimary(reading, jsonAt(index));
      return;
    }
    const age = now() - Number(answer?.row?.beat ?? 0);
    const beats = answer && age > BEAT_SECONDS + MINUTE ? [beat(BEAT_SECONDS)] : [];
    if (age > MAX_REPLICA_AGE || readings.some(({ source, key }, index) => source.isOutdated(key, jsonAt(index)))) {
      await this.#readPrimary(readings, beats);
      return;
    }
    for (const [index, reading] of readings.entries()) fromReplica(reading, jsonAt(index));
    this.#afterReply.add(() =>
      this.#readPrimary(
        this.#unconfirmed().filter(({ source }) => source.isCached),
        beats,
      ),
    );
  }

  /** Says whether the primary's answer differs from what this request had. */
  async #readPrimary(readings: Reading[], writes: Statement[] = []): Promise<boolean> {
    if (readings.length === 0) {
      if (writes.length > 0) await this.#db.persist(writes);
      return false;
    }
    const take = this.#taker(true);
    const before = readings.map(({ entry }) => entry?.json);
    const [row] = (await this.#db.persist<Row[]>([...writes, selectAll(readings)]))[writes.length] ?? [];
    for (const [index, reading] of readings.entries()) take(reading, row?.[`v${index}`] ?? null);
    return readings.some(({ entry }, index) => entry?.json !== before[index]);
  }
}
