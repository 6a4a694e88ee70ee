import type { Admin } from "../../services/admin/operation.ts";
import type { Services } from "../services.ts";

/** What the admin operations are given of a request's services. */
export function adminOf(services: Services, caller: Admin["caller"]): Admin {
  const { requester, db, settings, keys, sealer, notices, mailer, issuer } = services;
  return {
    caller,
    requester,
    db,
    settings,
    keys,
    sealer,
    notices,
    mailer,
    issuer,
    changed: () => services.forgetCaches(),
  };
}
