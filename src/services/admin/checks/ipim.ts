import { countAwaitingPassword } from "../../../store/admin/status.ts";
import { whyIpimIsUnusable } from "../../ipim/password-check.ts";
import type { Check } from "./check.ts";
import { finding } from "./check.ts";

export const ipimConnection: Check = async ({ settings }) => {
  if (!settings.ipimUrl) return undefined;
  const fault = await whyIpimIsUnusable(settings);
  return finding("iPIM", fault ? "fail" : "ok", fault ?? "iPIM answers, and refuses a made-up account.");
};

export const passwordsToCome: Check = async ({ db, settings: { ipimUrl } }) => {
  const count = await countAwaitingPassword(db);
  if (count === 0 && !ipimUrl) return undefined;
  const message = `${count} ${count === 1 ? "account has" : "accounts have"} yet to bring a password from iPIM.`;
  if (ipimUrl) return finding("passwords from iPIM", "ok", message);
  return finding("passwords from iPIM", "fail", `${message} They cannot sign in until IPIM_URL is set.`);
};
