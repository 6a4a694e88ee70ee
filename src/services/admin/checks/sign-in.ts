import { countLinkedWithOtherWays, selectAdministratorsWithoutFactor } from "../../../store/admin/status.ts";
import { selectProviders } from "../../../store/providers.ts";
import { discover } from "../../providers/discovery.ts";
import type { Check } from "./check.ts";
import { finding } from "./check.ts";

export const mail: Check = async ({ mailer, settings }) => {
  if (mailer.isOn) return finding("mail", "ok", "Invitations, reset links and notices are mailed.");
  if (!settings.mailFrom) return undefined;
  return finding("mail", "warn", "MAIL_FROM is set, and the send_email binding EMAIL is missing from wrangler.toml.");
};

export const adminFactors: Check = async ({ db, settings, sealer }) => {
  const [check, names] = ["second factors", await selectAdministratorsWithoutFactor(db)];
  if (!settings.requireAdminSecondFactor) {
    const message = `These administrators sign in with a password alone: ${names.join(", ")}. REQUIRE_ADMIN_SECOND_FACTOR ends that.`;
    return names.length > 0 ? finding(check, "ok", message) : undefined;
  }
  if (!sealer.isOn)
    return finding(check, "warn", "Without DATA_KEY, administrators can set up a passkey, and no authenticator.");
  return finding(check, "ok", "Administrators who are people need a second factor.");
};

export const providers: Check = async ({ db }) => {
  const all = await selectProviders(db);
  if (all.length === 0) return undefined;
  const faults = await Promise.all(
    all.map(({ name, issuer, metadata }) =>
      discover(issuer).then(
        (found) =>
          JSON.stringify(found.metadata) === JSON.stringify(metadata)
            ? []
            : `${name}: Its discovery document has changed. Save the provider again.`,
        (error: Error) => `${name}: ${error.message}`,
      ),
    ),
  );
  const message = faults.flat().join(" ");
  return finding(
    "providers",
    message ? "warn" : "ok",
    message || `These providers answer: ${all.map(({ name }) => name).join(", ")}.`,
  );
};

export const leavers: Check = async ({ db }) => {
  const count = await countLinkedWithOtherWays(db);
  const message = `Accounts that are linked to a provider and are not company-only: ${count}. Leaving the company does not lock them out.`;
  return count > 0 ? finding("leavers", "warn", message) : undefined;
};
