import { fitsHeader } from "../../model/ipim.ts";
import type { Entry } from "./entries.ts";

/** Gives each API user's row its secret as the credential for iPIM, and marks those that have none to send. */
export function keepForIpim(entries: Entry[]): void {
  for (const entry of entries.filter(({ user }) => user.apiuser)) {
    const { plain: password = "", user } = entry;
    if (fitsHeader(password)) user.ipimCredential = { user: user.nickname, password };
    else entry.lacksCredential = true;
  }
}
