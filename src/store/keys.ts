import { DAY, MINUTE, now } from "../platform/clock.ts";
import { type Database, type Statement, sql } from "./database.ts";

export interface PublishedKeyRow {
  kid: string;
  thumbprint: string;
  /** The public JWK as JSON, without its `kid`. */
  jwk: string;
  /** `announced` by an administrator, `used` as SIGNING_KEY_PEM, or `dropped` for good. */
  status: "announced" | "used" | "dropped";
  createdAt: number;
  expiresAt: number;
}

export const selectPublishedKeys = (): Statement => sql`
  SELECT kid, thumbprint, jwk, status, created_at AS createdAt, expires_at AS expiresAt
  FROM published_keys WHERE expires_at > ${now()}`;

export const isPublished = async (db: Database, kid: string): Promise<boolean> =>
  (await db.first(sql`SELECT 1 FROM published_keys WHERE kid = ${kid} AND status <> 'dropped'`)) !== undefined;

/**
 * Publishes the key that signs, for as long as a token signed now can live. It is renewed once a day while the key is
 * in use, so a swapped key stays without anyone's doing. If another key holds `wantedKid`, the thumbprint serves.
 */
export async function publishSigningKey(
  db: Database,
  { wantedKid, thumbprint, jwk }: { wantedKid: string; thumbprint: string; jwk: string },
  tokenSeconds: number,
): Promise<{ kid: string; published: PublishedKeyRow[] }> {
  const needed = now() + tokenSeconds + DAY;
  const kid = sql`coalesce(
    (SELECT ${thumbprint} FROM published_keys WHERE kid = ${wantedKid} AND thumbprint <> ${thumbprint}), ${wantedKid})`;
  const [, [chosen], published] = await db.persist<[never, { kid: string }, PublishedKeyRow]>([
    sql`INSERT INTO published_keys (kid, thumbprint, jwk, status, created_at, expires_at)
      SELECT ${kid}, ${thumbprint}, ${jwk}, 'used', ${now()}, ${needed + DAY}
      WHERE NOT EXISTS (SELECT 1 FROM published_keys WHERE thumbprint = ${thumbprint} AND status = 'dropped')
      ON CONFLICT DO UPDATE SET status = 'used', expires_at = max(expires_at, excluded.expires_at)
      WHERE status = 'announced' OR expires_at < ${needed}`,
    sql`SELECT ${kid} AS kid`,
    selectPublishedKeys(),
  ]);
  return { kid: chosen?.kid ?? wantedKid, published };
}

export interface VersionKeys {
  privateJwk: string | undefined;
  published: PublishedKeyRow[];
}

/** The key of this Worker version. A `candidate` becomes that key only if there is none, so all isolates agree. */
export async function loadVersionKeys(db: Database, versionId: string, candidate?: string): Promise<VersionKeys> {
  const writes = [
    sql`INSERT OR IGNORE INTO generated_keys (version_id, private_jwk, created_at) VALUES (${versionId}, ${candidate}, ${now()})`,
    deleteOtherVersionKeys(versionId),
  ];
  const results = await db.persist([
    ...(candidate ? writes : []),
    sql`SELECT private_jwk AS privateJwk FROM generated_keys WHERE version_id = ${versionId}`,
    selectPublishedKeys(),
  ]);
  const [[own], published] = results.slice(-2) as [{ privateJwk: string }[], PublishedKeyRow[]];
  return { privateJwk: own?.privateJwk, published };
}

/** A rollback must not revive old tokens. Young keys are spared: they may belong to the version now rolling out. */
export const deleteOtherVersionKeys = (versionId: string): Statement =>
  sql`DELETE FROM generated_keys WHERE version_id <> ${versionId} AND created_at < ${now() - 10 * MINUTE}`;
