// The server as a caller far from the database meets it. The distances are waits, added to each local storage call.
const PRIMARY_MS = 100;
const REPLICA_MS = 10;

let far = false;
let aheadMs = 0;
let distantEnv;

// An idle isolate is one whose clock has moved on.
const RealDate = Date;
globalThis.Date = class extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [Date.now()]));
  }

  static now = () => RealDate.now() + aheadMs;
};

async function after(ms, call) {
  if (far) await scheduler.wait(ms);
  return call();
}

const database = (db, served_by_primary) => ({
  prepare: (text) => db.prepare(text),
  async batch(statements) {
    const results = await after(served_by_primary ? PRIMARY_MS : REPLICA_MS, () => db.batch(statements));
    for (const { meta } of results) meta.served_by_primary = served_by_primary;
    return results;
  },
});

const distant = (env) => ({
  ...env,
  DB: { ...database(env.DB, true), withSession: (start) => database(env.DB, start === "first-primary") },
  CODES: {
    get: (...args) => after(PRIMARY_MS, () => env.CODES.get(...args)),
    put: (...args) => after(PRIMARY_MS, () => env.CODES.put(...args)),
  },
});

export default {
  async fetch(request, env, context) {
    far = request.headers.has("X-Far");
    aheadMs = Number(request.headers.get("X-Seconds-Ahead")) * 1000;
    distantEnv ??= distant(env);
    // Loaded within the first request, so that a cold call includes compiling and evaluating the bundle.
    const server = (await import("./server.js")).default;
    if (!request.url.endsWith("/cron")) return server.fetch(request, distantEnv, context);
    await server.scheduled({ scheduledTime: Date.now(), cron: "" }, distantEnv, context);
    return new Response("done");
  },
};
