import type { Services } from "../../endpoints/services.ts";
import { MINUTE, now } from "../../platform/clock.ts";
import { log } from "../../platform/log.ts";
import type { LogoutNotice } from "../../store/sessions.ts";
import { sign } from "../tokens/signer.ts";

const TIMEOUT_MS = 3000;

/** Back-Channel Logout §2.4 and §2.5. Each client is told once; one that fails is logged and holds up nobody. */
export async function notifyClients(services: Services, notices: LogoutNotice[]): Promise<void> {
  await Promise.all(
    notices.map(async (notice) => {
      const status = await notify(services, notice).catch(() => 0);
      if (status !== 200 && status !== 204) {
        log("warn", "logout.undelivered", services.requestId, { client: notice.clientId, status });
      }
    }),
  );
}

async function notify(services: Services, { sessionId, subject, clientId, uri }: LogoutNotice): Promise<number> {
  const token = await sign(services, "logout+jwt", {
    iss: services.issuer,
    aud: clientId,
    sub: subject,
    sid: sessionId,
    iat: now(),
    exp: now() + 2 * MINUTE,
    jti: crypto.randomUUID(),
    events: { "http://schemas.openid.net/event/backchannel-logout": {} },
  });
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
