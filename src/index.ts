import { requireTls } from "./endpoints/http/tls.ts";
import { Services } from "./endpoints/services.ts";
import { AfterReply } from "./platform/after-reply.ts";
import type { Env } from "./platform/env.ts";
import { asAuthError } from "./platform/errors.ts";
import { log } from "./platform/log.ts";
import { settingsOf } from "./platform/settings.ts";
import { app, refuseUnrouted } from "./routes.ts";
import { Keys } from "./services/keys/keys.ts";
import { Mirror } from "./services/mirror/mirror.ts";
import { reseal } from "./services/sealing/reseal.ts";
import { sealerOf } from "./services/sealing/sealer.ts";
import { sendNotices } from "./services/sessions/logout-notices.ts";
import { deleteExpired } from "./services/upkeep/upkeep.ts";
import { Database } from "./store/database.ts";

export default {
  async fetch(request, env, context): Promise<Response> {
    const requestId = crypto.randomUUID();
    try {
      requireTls(request);
      const services = new Services(request, env, requestId);
      const response = await app.fetch(request, services);
      const { db, afterReply } = services;
      // Awaited, so that the caller's next request meets the revocations and events of this one.
      if (db.hasDeferred) await db.flush();
      if (db.hasLater) afterReply.add(() => db.flush());
      if (!afterReply.isEmpty) context.waitUntil(afterReply.run(requestId));
      return response;
    } catch (error) {
      return refuseUnrouted(request, asAuthError(error, requestId), requestId);
    }
  },

  async scheduled(_controller, env): Promise<void> {
    const requestId = crypto.randomUUID();
    const [settings, versionId] = [settingsOf(env), env.VERSION.id];
    const db = new Database(env.DB, requestId);
    const sealer = sealerOf(settings);
    const afterReply = new AfterReply();
    const keys = new Keys({ mirror: new Mirror(db, settings, afterReply), db, settings, sealer, versionId });
    // Side by side, so that a client that hangs does not hold up the deleting.
    const [deleted] = await Promise.all([
      deleteExpired(new Database(env.DB, requestId), settings, versionId),
      sendNotices({ db, keys }, { retries: true }),
      reseal(db, sealer),
    ]);
    await afterReply.run(requestId);
    log("info", "upkeep.finished", requestId, { deleted });
  },
} satisfies ExportedHandler<Env>;
