import { MINUTE, now } from "../../platform/clock.ts";
import { log } from "../../platform/log.ts";
import type { Database } from "../../store/database.ts";
import type { LogoutNotice } from "../../store/logout-notices.ts";
import { settleNotices, takeNotices } from "../../store/logout-notices.ts";
import type { Keys } from "../keys/keys.ts";
import { Signer } from "../tokens/signer.ts";

const TIMEOUT_MS = 3000;

/** An invocation has six connections, and D1 needs one. */
const CONNECTIONS = 5;

/** Each notice is a subrequest, and these stay below the 1,000 of one invocation. */
const NOTICES_PER_RUN = 800;

/** `waitUntil` gives 30 seconds, and the next cron run comes after ten minutes. */
const SECONDS = { afterReply: 24, cron: 8 * MINUTE };

interface Uses {
  db: Database;
  keys: Keys;
}

/** Back-Channel Logout §2.5: sends the notices that wait in D1. With `retries`, also those that have failed before. */
export async function sendNotices({ db, keys }: Uses, { retries }: { retries: boolean }): Promise<void> {
  const seconds = retries ? SECONDS.cron : SECONDS.afterReply;
  const deadline = Date.now() + seconds * 1000;
  const waiting = await takeNotices(db, { limit: NOTICES_PER_RUN, seconds: seconds + 6, retries });
  if (waiting.length === 0) return;
  const done: LogoutNotice[] = [];
  const failed: LogoutNotice[] = [];
  // A client that has failed in this run goes last, so that one that hangs does not use up the others' time.
  const failing = new Set<string | null>();

  async function sendInTurn(): Promise<void> {
    while (waiting.length > 0 && Date.now() < deadline) {
      const next = Math.max(
        0,
        waiting.findIndex(({ uri }) => !failing.has(uri)),
      );
      const [notice] = waiting.splice(next, 1) as [LogoutNotice];
      const status = await send(keys, notice).catch(() => 0);
      const delivered = status >= 200 && status < 300;
      if (!delivered) log("warn", "logout.undelivered", db.requestId, { client: notice.clientId, status });
      // §2.8: with 400 the client has refused the token, and would again.
      if (delivered || status === 400) done.push(notice);
      else {
        failed.push(notice);
        failing.add(notice.uri);
      }
    }
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, sendInTurn));
  await db.persist(settleNotices(done, [...failed, ...waiting]));
}

/** Signs a logout token (§2.4) for this try, and gives the client's status. */
async function send(
  keys: Keys,
  { sessionId, subject, issuer, clientId, uri, signingAlg }: LogoutNotice,
): Promise<number> {
  if (!uri) return 204;
  const signer = new Signer(keys, issuer, 2 * MINUTE);
  const token = await signer.sign(
    "logout+jwt",
    {
      iss: issuer,
      aud: clientId,
      sub: subject,
      sid: sessionId,
      iat: now(),
      exp: now() + signer.tokenSeconds,
      jti: crypto.randomUUID(),
      events: { "http://schemas.openid.net/event/backchannel-logout": {} },
    },
    signingAlg,
  );
  const response = await fetch(uri, {
    method: "POST",
    headers: { "Content-Type": "application/x-www-form-urlencoded" },
    body: `logout_token=${token}`,
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await response.body?.cancel();
  return response.status;
}

/** For a request that ends sessions. It queues the notices under `issuer`, in the same transaction. */
export interface LogoutNotices {
  issuer: string;
  sendAfterReply(): void;
}
