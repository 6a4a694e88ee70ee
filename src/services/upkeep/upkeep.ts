import { MINUTE } from "../../platform/clock.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { beat } from "../../store/heartbeat.ts";
import { deleteOtherVersionKeys } from "../../store/keys.ts";
import { countLoginsStep } from "../../store/login-days.ts";
import { sweepStep, sweepsFor } from "../../store/upkeep.ts";

/** Below the 1,000 queries that one invocation may make, and the ten minutes until the next run. */
const QUERIES_PER_RUN = 900;
const QUERIES_FOR_LOGINS = 150;
const RUN_MS = 4 * MINUTE * 1000;

/** Deletes expired rows, table by table in turn, and counts them. What one run leaves, the next one takes. */
export async function deleteExpired(
  db: Database,
  settings: Settings,
  versionId: string,
): Promise<Record<string, number>> {
  await db.batch([beat(), deleteOtherVersionKeys(versionId)]);
  const deleted: Record<string, number> = {};
  const queue = sweepsFor(settings);
  const deadline = Date.now() + RUN_MS;
  let queries = 0;
  // First, since a short AUDIT_DAYS deletes events that the console's chart still shows.
  for (let finished = false; !finished && queries < QUERIES_FOR_LOGINS; ) {
    const step = await countLoginsStep(db);
    [finished, queries] = [step.finished, queries + step.queries];
  }
  while (queries < QUERIES_PER_RUN && Date.now() < deadline) {
    const sweep = queue.shift();
    if (!sweep) break;
    const step = await sweepStep(db, sweep);
    queries += step.queries;
    deleted[sweep.table] = (deleted[sweep.table] ?? 0) + step.deleted;
    if (!step.finished) queue.push(sweep);
  }
  return deleted;
}
