import { pause } from "../platform/clock.ts";
import { type AuthError, unavailable } from "../platform/errors.ts";
import { log } from "../platform/log.ts";

type Value = string | number | null;

/** SQL and its bound values. Make one with the `sql` tag. */
export class Statement {
  readonly text: string;
  readonly values: readonly Value[];

  constructor(text: string, values: readonly Value[] = []) {
    this.text = text;
    this.values = values;
  }
}

/** Binds every interpolated value, and splices in a nested statement. So no input ever becomes SQL. */
export function sql(parts: TemplateStringsArray, ...inserts: (Value | undefined | Statement)[]): Statement {
  let text = parts[0] ?? "";
  const values: Value[] = [];
  inserts.forEach((insert, index) => {
    if (insert instanceof Statement) values.push(...insert.values);
    else values.push(insert ?? null);
    text += (insert instanceof Statement ? insert.text : "?") + parts[index + 1];
  });
  return new Statement(text, values);
}

export const joined = (parts: Statement[], separator: string): Statement =>
  new Statement(
    parts.map(({ text }) => text).join(separator),
    parts.flatMap(({ values }) => values),
  );

/** For each statement of a batch, the rows that it returned. */
type Results<Rows extends unknown[]> = { [Index in keyof Rows]: Rows[Index][] };

/** The rows of a bound list, which counts as one of D1's 100 values. */
export const each = (values: readonly unknown[]): Statement => sql`json_each(${JSON.stringify(values)})`;

/** D1 takes 2 MB in one value, and a character takes up to three bytes. */
const MAX_LIST_LENGTH = 600_000;

/** For a list that may be too long for one value: a statement for each part, which is told where in the list it starts. */
export function inParts(
  values: readonly unknown[],
  statementFor: (rows: Statement, offset: number) => Statement,
): Statement[] {
  const statements: Statement[] = [];
  for (let start = 0, end = 0, length = 0; end < values.length; ) {
    length += JSON.stringify(values[end++]).length + 1;
    if (length < MAX_LIST_LENGTH && end < values.length) continue;
    statements.push(statementFor(each(values.slice(start, end)), start));
    [start, length] = [end, 0];
  }
  return statements;
}

/** "Overloaded" means that D1's queue is full, and an immediate retry would only keep it so. */
const OVERLOADED = /overloaded|too many requests|queued/i;
const BACKOFF_MS = 200;

/** One request's line to D1. Each call is one trip and one transaction, and every failure is a 503. */
export class Database {
  readonly #d1: D1Database;
  readonly requestId: string;
  #deferred: Statement[] = [];
  #optional: Statement[] = [];
  #latest: D1Result[] = [];

  constructor(d1: D1Database, requestId: string) {
    this.#d1 = d1;
    this.requestId = requestId;
  }

  /** Runs the statements, and after them any deferred ones. */
  batch<Rows extends unknown[] = unknown[]>(statements: Statement[]): Promise<Results<Rows>> {
    return this.#run<Rows>(statements, 1);
  }

  /** A batch that is safe to repeat. D1 can report a failure after it has committed, so this tries twice. */
  persist<Rows extends unknown[] = unknown[]>(statements: Statement[]): Promise<Results<Rows>> {
    return this.#run<Rows>(statements, 2);
  }

  async all<Row>(statement: Statement): Promise<Row[]> {
    return (await this.batch<[Row]>([statement]))[0];
  }

  async first<Row>(statement: Statement): Promise<Row | undefined> {
    return (await this.all<Row>(statement))[0];
  }

  /** Reads at the nearest copy of the database, which may lag. Undefined if that fails, so the primary must answer. */
  async nearby<Row>(statement: Statement): Promise<{ row: Row | undefined; fromPrimary: boolean } | undefined> {
    try {
      const session = this.#d1.withSession("first-unconstrained");
      const [result] = await session.batch<Row>([session.prepare(statement.text).bind(...statement.values)]);
      return { row: result?.results[0], fromPrimary: result?.meta.served_by_primary === true };
    } catch {
      log("warn", "d1.replica_failed", this.requestId);
      return undefined;
    }
  }

  /** The number of rows that the latest batch's statement at this index changed. */
  changesAt(index: number): number {
    return this.#latest[index]?.meta.changes ?? 0;
  }

  /** In bytes. */
  async size(): Promise<number> {
    await this.batch([sql`SELECT 1`]);
    return this.#latest[0]?.meta.size_after ?? 0;
  }

  /** Bookkeeping that is not worth a trip of its own: it joins the next batch, or runs before the reply. */
  defer(...statements: Statement[]): void {
    this.#deferred.push(...statements);
  }

  /** Bookkeeping that may be lost: it joins the next batch, or runs after the reply. */
  later(...statements: Statement[]): void {
    this.#optional.push(...statements);
  }

  get hasLater(): boolean {
    return this.#optional.length > 0;
  }

  get hasDeferred(): boolean {
    return this.#deferred.length > 0;
  }

  /** Runs what is still deferred. The reply stands whether or not this works; a failure is in the log. */
  async flush(): Promise<void> {
    if (this.hasDeferred || this.hasLater) await this.persist([]).catch(() => undefined);
  }

  async #run<Rows extends unknown[]>(statements: Statement[], tries: number): Promise<Results<Rows>> {
    const all = [...statements, ...this.#deferred.splice(0), ...this.#optional.splice(0)];
    for (let attempt = 1; ; attempt++) {
      try {
        const results = await this.#d1.batch(all.map(({ text, values }) => this.#d1.prepare(text).bind(...values)));
        this.#latest = results;
        return results.map((result) => result.results) as Results<Rows>;
      } catch (cause) {
        if (attempt >= tries) throw this.#failure(cause);
        if (OVERLOADED.test(String(cause))) await pause(BACKOFF_MS * (1 + Math.random()));
      }
    }
  }

  #failure(cause: unknown): AuthError {
    // D1's messages name tables and constraints, never bound values.
    const reason = cause instanceof Error ? cause.message : "unknown";
    log("error", "d1.failed", this.requestId, { reason });
    const error = /no such (table|column)/.test(reason)
      ? unavailable("The database schema is missing or out of date. Apply the migrations.")
      : unavailable("The database did not answer. Try again shortly.");
    error.cause = cause;
    return error;
  }
}
