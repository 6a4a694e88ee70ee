import { MINUTE, now } from "../../platform/clock.ts";
import { log } from "../../platform/log.ts";
import type { LogoutNotice } from "../../store/sessions.ts";
import type { Signer } from "../tokens/signer.ts";

const TIMEOUT_MS = 3000;

/** Back-Channel Logout §2.4 and §2.5. Each client is told once; one that fails is logged and holds up nobody. */
export async function notifyClients(signer: Signer, notices: LogoutNotice[], requestId: string): Promise<void> {
  await Promise.all(
    notices.map(async (notice) => {
      const status = await notify(signer, notice).catch(() => 0);
      if (status !== 200 && status !== 204) {
        log("warn", "logout.undelivered", requestId, { client: notice.clientId, status });
      }
    }),
  );
}

async function notify(signer: Signer, { sessionId, subject, clientId, uri }: LogoutNotice): Promise<number> {
  const token = await signer.sign("logout+jwt", {
    iss: signer.issuer,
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
