import type { Key } from "../../model/schemas/keys.ts";
import type { Finding } from "../../model/schemas/status.ts";
import { keysPage } from "../../pages/console/keys.tsx";
import { overviewPage } from "../../pages/console/overview.tsx";
import { AuthError, unavailable } from "../../platform/errors.ts";
import { listBlocks } from "../../services/admin/operations/activity.ts";
import { listKeys } from "../../services/admin/operations/keys.ts";
import { getStatus } from "../../services/admin/operations/status.ts";
import { warningsOf } from "../../services/keys/ring.ts";
import { COUNT_LIMIT, selectCensus } from "../../store/admin/census.ts";
import { selectLoginDays } from "../../store/login-days.ts";
import { selectLatestRefusals } from "../../store/refusals.ts";
import { isMigrated, REQUIRED_MIGRATION } from "../../store/schema.ts";
import type { Desk, Handler, Route } from "./desk.ts";

const SHOWN = { refusals: 5, blocks: 10 };

async function readKeys(desk: Desk): Promise<{ keys: Key[]; warnings: string[] }> {
  const { items } = await desk.run(listKeys);
  return { keys: items, warnings: warningsOf(await desk.admin.keys.ring()) };
}

/** What `/health` would refuse is a finding, since this is the page on which an operator looks for it. */
async function checkHealth(desk: Desk): Promise<{ signingKey?: Key | undefined; findings: Finding[] }> {
  const check = "health";
  try {
    const [{ keys, warnings }, migrated] = await Promise.all([readKeys(desk), isMigrated(desk.admin.db)]);
    if (!migrated) throw unavailable(`The database lacks the migration ${REQUIRED_MIGRATION}.`);
    const usable: Finding = { check, level: "ok", message: "Settings, schema and signing key are usable." };
    return {
      signingKey: keys[0],
      findings: [usable, ...warnings.map((message): Finding => ({ check, level: "warn", message }))],
    };
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    return { findings: [{ check, level: "fail", message: error.message }] };
  }
}

const overview: Handler = async (desk) => {
  const { db, settings, issuer } = desk.admin;
  const [health, status, logins, census, blocks, refusals] = await Promise.all([
    checkHealth(desk),
    desk.run(getStatus),
    selectLoginDays(db),
    selectCensus(db),
    desk.run(listBlocks, { query: desk.paging(SHOWN.blocks) }),
    selectLatestRefusals(db, SHOWN.refusals),
  ]);
  return desk.visit.show(
    overviewPage(desk.ui, {
      ...{ issuer, logins, blocks, refusals },
      findings: [...health.findings, ...status.findings],
      signingKey: health.signingKey,
      census: { ...census, limit: COUNT_LIMIT },
      besideIpim: Boolean(settings.ipimUrl),
    }),
  );
};

const keys: Handler = async (desk) =>
  desk.visit.show(keysPage(desk.ui, { ...(await readKeys(desk)), issuer: desk.admin.issuer }));

export const OVERVIEW_ROUTES: Route[] = [
  ["/", overview],
  ["/keys", keys],
];
