// D1 and KV for the long run: workerd's SQLite in the same isolate, without local D1's HTTP hop for each trip.

/** Simulated time for storage calls and timers. Nothing really waits, and the seed decides who overtakes whom. */
export class Timeline {
  #time = 0;
  #due = [];
  #random;
  #setTimeout = globalThis.setTimeout.bind(globalThis);

  constructor(seed) {
    this.#random = seed;
  }

  after(ms, callback) {
    const entry = { at: this.#time + ms, callback };
    if (this.#due.push(entry) === 1) this.#setTimeout(() => this.#next(), 0);
    return entry;
  }

  /** One way of a trip: 1 to 16 ms. */
  travel() {
    this.#random = (Math.imul(this.#random, 1_664_525) + 1_013_904_223) >>> 0;
    return new Promise((resolve) => this.after(1 + (this.#random >>> 28), resolve));
  }

  #next() {
    const { at, callback } = this.#due.sort((a, b) => a.at - b.at).shift();
    this.#time = at;
    if (this.#due.length > 0) this.#setTimeout(() => this.#next(), 0);
    callback?.();
  }
}

export function sqliteD1(storage, timeline) {
  const statement = (text, values = []) => ({ text, values, bind: (...bound) => statement(text, bound) });
  function execute({ text, values }) {
    const cursor = storage.sql.exec(text, ...values);
    const results = cursor.toArray();
    const changes = cursor.rowsWritten > 0 ? storage.sql.exec("SELECT changes() AS count").one().count : 0;
    return { results, meta: { changes, rows_written: cursor.rowsWritten, served_by_primary: true } };
  }
  const db = {
    prepare: (text) => statement(text),
    withSession: () => db,
    async batch(statements) {
      await timeline.travel();
      return storage.transactionSync(() => statements.map(execute));
    },
  };
  return db;
}

export function memoryKv(timeline) {
  const entries = new Map();
  return {
    async get(key, type) {
      await timeline.travel();
      const { value, endsAt = 0 } = entries.get(key) ?? {};
      if (Date.now() >= endsAt) return null;
      return (type?.type ?? type) === "json" ? JSON.parse(value) : value;
    },
    async put(key, value, { expirationTtl }) {
      await timeline.travel();
      entries.set(key, { value, endsAt: Date.now() + expirationTtl * 1000 });
    },
  };
}
