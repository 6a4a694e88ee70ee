import type { Account } from "../../model/account.ts";
import type { IpimCredential } from "../../model/ipim.ts";
import { credentialHeaders, fitsHeader } from "../../model/ipim.ts";
import { randomSecret } from "../../model/secrets.ts";
import { unavailable } from "../../platform/errors.ts";
import type { Settings } from "../../platform/settings.ts";

const TIMEOUT_MS = 5000;

type IpimSettings = Pick<Settings, "ipimUrl" | "ipimCheckPath">;

/** iPIM's status, or 0 if it gave none. A redirect would carry the password to wherever it points. */
async function statusFor(
  { ipimUrl, ipimCheckPath }: IpimSettings,
  credential: IpimCredential,
  tenantId?: number,
): Promise<number> {
  const headers = new Headers({ ...credentialHeaders(credential), Accept: "application/json" });
  if (tenantId !== undefined) headers.set("iPIM-ClientId", String(tenantId));
  try {
    const response = await fetch(ipimUrl + ipimCheckPath, {
      headers,
      cache: "no-store",
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    return response.status;
  } catch {
    return 0;
  }
}

const isNo = (status: number): boolean => status === 401 || status === 403;

function describe(status: number): string {
  if (status === 0) return "cannot be reached, or did not answer in time";
  if (status === 508) return "leads back to this server";
  return status >= 300 && status < 400 ? `answers with a redirect (${status})` : `answers with status ${status}`;
}

/**
 * Why iPIM's yes cannot be believed, or undefined. A login page or a proxy's default site says 200 to everybody, so the
 * same address must refuse a made-up account.
 */
export async function whyIpimIsUnusable(settings: IpimSettings, tenantId?: number): Promise<string | undefined> {
  const status = await statusFor(
    settings,
    { user: `probe-${crypto.randomUUID()}`, password: randomSecret() },
    tenantId,
  );
  if (isNo(status)) return undefined;
  return `iPIM ${status === 200 ? "accepts a made-up account" : describe(status)} at IPIM_URL and IPIM_CHECK_PATH.`;
}

/** Whether iPIM takes this password for the account. Anything but a clear yes or no is a 503. */
export async function ipimAccepts(
  settings: IpimSettings,
  { nickname, tenants }: Account,
  password: string,
): Promise<boolean> {
  if (!fitsHeader(password)) return false;
  const tenantId = tenants[0]?.id;
  const status = await statusFor(settings, { user: nickname, password }, tenantId);
  if (isNo(status)) return false;
  const fault =
    status === 200
      ? await whyIpimIsUnusable(settings, tenantId)
      : `iPIM ${describe(status)} at IPIM_URL and IPIM_CHECK_PATH.`;
  if (!fault) return true;
  // The caller is told no more, since one of these faults shows only for a right password.
  throw Object.assign(unavailable("The password cannot be checked at present. Try again shortly."), { cause: fault });
}
