import { errorJson } from "./endpoints/http/reply.ts";
import { requireTls } from "./endpoints/http/tls.ts";
import { Services } from "./endpoints/services.ts";
import type { Env } from "./platform/env.ts";
import { asAuthError } from "./platform/errors.ts";
import { log } from "./platform/log.ts";
import { settingsOf } from "./platform/settings.ts";
import { app } from "./routes.ts";
import { Database } from "./store/database.ts";
import { deleteExpired } from "./store/upkeep.ts";

export default {
  async fetch(request, env): Promise<Response> {
    const requestId = crypto.randomUUID();
    try {
      requireTls(request);
      const services = new Services(request, env, requestId);
      const response = await app.fetch(request, services);
      // Awaited, so that the caller's next request meets the counts and events of this one.
      if (services.db.hasDeferred) await services.db.flush();
      return response;
    } catch (error) {
      return errorJson(asAuthError(error, requestId));
    }
  },

  async scheduled(_controller, env): Promise<void> {
    const runId = crypto.randomUUID();
    const deleted = await deleteExpired(new Database(env.DB, runId), settingsOf(env), env.VERSION.id);
    log("info", "upkeep.finished", runId, { deleted });
  },
} satisfies ExportedHandler<Env>;
