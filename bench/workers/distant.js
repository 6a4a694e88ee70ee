// The server as a user far from the database meets it: each D1 and KV call takes 100 ms longer, once /far was called.
import server from "./server.js";

let delayMs = 0;
let distantEnv;

const slow =
  (binding, method) =>
  async (...args) => {
    if (delayMs) await scheduler.wait(delayMs);
    return binding[method](...args);
  };

export default {
  fetch(request, env) {
    if (request.url.endsWith("/far")) {
      delayMs = 100;
      return new Response("far");
    }
    distantEnv ??= {
      ...env,
      DB: { prepare: (text) => env.DB.prepare(text), batch: slow(env.DB, "batch") },
      CODES: { get: slow(env.CODES, "get"), put: slow(env.CODES, "put") },
    };
    return server.fetch(request, distantEnv);
  },
};
