import type { Language } from "../model/language.ts";
import type { Provider, ProviderMetadata, ProviderOptions, RefusalCode } from "../model/provider.ts";
import { HOUR, now } from "../platform/clock.ts";
import { ADMITTED } from "./admin/change.ts";
import type { Database, Statement } from "./database.ts";
import { sql } from "./database.ts";

const PROVIDER = sql`json_patch(json_object('name', name, 'issuer', issuer, 'metadata', json(metadata),
  'sealedSecret', client_secret, 'revision', revision, 'updatedAt', updated_at), options)`;

async function selectWhere(db: Database, rest: Statement): Promise<Provider[]> {
  const rows = await db.all<{ json: string }>(sql`SELECT ${PROVIDER} AS json FROM providers WHERE ${rest}`);
  return rows.map(({ json }) => ({ groups: null, ...JSON.parse(json) }) as Provider);
}

export const selectProviders = (db: Database): Promise<Provider[]> => selectWhere(db, sql`name > '' ORDER BY name`);

export const selectProvider = async (db: Database, name: string): Promise<Provider | undefined> =>
  (await selectWhere(db, sql`name = ${name}`))[0];

/** Each provider's name and label, as a JSON list. */
export const PROVIDER_BUTTONS = sql`json((
  SELECT json_group_array(json_object('name', name, 'label', options ->> 'label')) FROM providers WHERE name > ''))`;

/** A login that has been handed to a provider. */
export interface Handover {
  provider: string;
  /** The sign-in to go on with. A test login has none. */
  returnTo?: string | undefined;
  client?: string | undefined;
  maxAge?: number | undefined;
  /** `prompt=login`. */
  anew?: boolean | undefined;
  language: Language;
  startedAt: number;
}

/** What the person who came back with this code was told. */
interface HandoverRefusal {
  codeHash: string;
  code: RefusalCode;
  message: string;
}

export interface StoredHandover extends Handover {
  id: string;
  /** Until it expires or has signed someone in. After a failure the person can go back to the provider and try again. */
  open: boolean;
  failed: boolean;
  refusal?: HandoverRefusal;
}

/** Long enough for a provider that makes the person set up a second factor first. */
const HANDOVER_SECONDS = HOUR;

export const insertHandover = (id: string, browserId: string, handover: Handover): Statement => sql`
  INSERT OR IGNORE INTO provider_logins (id, browser_id, request, expires_at)
  VALUES (${id}, ${browserId}, ${JSON.stringify(handover)}, ${now() + HANDOVER_SECONDS})`;

/** Only the browser that began it finds it. */
export async function findHandover(db: Database, id: string, browserId: string): Promise<StoredHandover | undefined> {
  const row = await db.first<{ request: string; outcome: string | null; current: number }>(sql`
    SELECT request, outcome, expires_at > ${now()} AS current FROM provider_logins WHERE id = ${id} AND browser_id = ${browserId}`);
  if (!row) return undefined;
  const { request, outcome, current } = row;
  return {
    ...(JSON.parse(request) as Handover),
    id,
    open: current === 1 && outcome !== "done",
    failed: outcome === "failed",
  };
}

export const finishHandover = (id: string): Statement =>
  sql`UPDATE provider_logins SET outcome = 'done' WHERE id = ${id}`;

export const noteHandoverFailure = (id: string): Statement =>
  sql`UPDATE provider_logins SET outcome = 'failed' WHERE id = ${id} AND outcome IS NULL`;

export const noteHandoverRefusal = (id: string, refusal: HandoverRefusal): Statement =>
  sql`UPDATE provider_logins SET request = json_set(request, '$.refusal', json(${JSON.stringify(refusal)})) WHERE id = ${id}`;

// What follows is for `applyChange`.

export function upsertProvider(
  name: string,
  issuer: string,
  stored: { options: ProviderOptions; metadata: ProviderMetadata; sealedSecret: string },
): Statement {
  return sql`INSERT INTO providers (name, issuer, options, metadata, client_secret, updated_at)
    SELECT ${name}, ${issuer}, ${JSON.stringify(stored.options)}, ${JSON.stringify(stored.metadata)}, ${stored.sealedSecret}, ${now()}
    WHERE ${ADMITTED}
    ON CONFLICT (name) DO UPDATE SET issuer = excluded.issuer, options = excluded.options, metadata = excluded.metadata,
      client_secret = excluded.client_secret, updated_at = excluded.updated_at, revision = revision + 1`;
}

export const providerIsMissing = (name: string): Statement =>
  sql`NOT EXISTS (SELECT 1 FROM providers WHERE name = ${name})`;

export const providerHasChanged = (name: string, revision: number | undefined): Statement =>
  sql`((SELECT revision FROM providers WHERE name = ${name}) IS NOT ${revision})`;

export const removeProvider = (name: string): Statement =>
  sql`DELETE FROM providers WHERE name = ${name} AND ${ADMITTED}`;
