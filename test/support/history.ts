// What the database held in the past, so that a lagging replica can answer from it.

const unixNow = () => Math.floor(Date.now() / 1000);
const MAX_LAG_SECONDS = 60;

const TABLES = `SELECT t.name, json_group_array(c.name) AS columns FROM sqlite_master t, pragma_table_xinfo(t.name) c
  WHERE t.type = 'table' AND t.name NOT GLOB '_cf_*' AND t.name NOT GLOB 'sqlite_*' GROUP BY t.name`;

/** While a replica is on, the first batch of each second is preceded by a copy of every table. */
class History {
  /** The D1 fault layers of the running test. */
  layers = new Set();
  #copies = [];
  #tables;

  forget() {
    this.layers.clear();
    this.#copies = [];
  }

  /** To be awaited before anything writes to `db`. */
  async record(db) {
    const now = unixNow();
    if (this.#copies.at(-1)?.at !== now) {
      const lags = [...this.layers].filter(({ replica }) => replica.on).map(({ replica }) => replica.lagSeconds ?? 0);
      if (lags.length === 0 && this.#copies.length === 0) return;
      const oldest = now - Math.max(MAX_LAG_SECONDS, ...lags);
      this.#copies = [...this.#copies.filter(({ at }) => at > oldest), { at: now, tables: this.#copy(db) }];
    }
    await this.#copies.at(-1).tables;
  }

  async #copy(db) {
    this.#tables ??= (await db.batch([db.prepare(TABLES)]))[0].results.map(({ name, columns }) => {
      const names = JSON.parse(columns).map((column) => `"${column}"`);
      return {
        name,
        mention: new RegExp(`\\b${name}\\b`),
        dump: `(SELECT json_group_array(json_array(${names})) FROM ${name}) AS ${name}`,
        shadow: `${name} (${names}) AS (SELECT ${names.map((_, index) => `value ->> ${index}`)} FROM json_each(?))`,
      };
    });
    const [{ results }] = await db.batch([db.prepare(`SELECT ${this.#tables.map(({ dump }) => dump)}`)]);
    return this.#tables.map((table) => ({ ...table, json: results[0][table.name] }));
  }

  /** The same queries, made to see only what was written at least `seconds` ago: a WITH clause hides each table. */
  async asOf(seconds, statements) {
    const tables = await this.#copies.find(({ at }) => at > unixNow() - seconds)?.tables;
    return statements.map(({ text, values }) => {
      const read = tables?.filter(({ mention }) => mention.test(text)) ?? [];
      if (read.length === 0) return { text, values };
      const rest = /^\s*WITH\b/.test(text) ? text.replace(/^\s*WITH( RECURSIVE)?/, ",") : text;
      return {
        text: `WITH ${read.map(({ shadow }) => shadow)} ${rest}`,
        values: [...read.map(({ json }) => json), ...values],
      };
    });
  }
}

export const history = new History();

/** `db`, with its batches noted in the history. */
export const recorded = (db) => ({
  prepare: (text) => db.prepare(text),
  withSession: (constraint) => db.withSession(constraint),
  async batch(statements) {
    await history.record(db);
    return db.batch(statements);
  },
});
