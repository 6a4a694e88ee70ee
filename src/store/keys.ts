import { DAY, MINUTE, now } from "../platform/clock.ts";
import { type Statement, sql } from "./database.ts";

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

/** All that the key ring is made from. */
export interface StoredKeys {
  /** The key that was generated for this Worker version. */
  privateJwk: string | null;
  generatedAt: number | null;
  published: PublishedKeyRow[];
}

/** `StoredKeys` as JSON. The row under `wantedKid` comes even if it has expired, since it still holds that id. */
export const storedKeys = (versionId: string, wantedKid: string | undefined): Statement => sql`json_object(
  'privateJwk', (SELECT private_jwk FROM generated_keys WHERE version_id = ${versionId}),
  'generatedAt', (SELECT created_at FROM generated_keys WHERE version_id = ${versionId}),
  'published', json((
    SELECT json_group_array(json_object('kid', kid, 'thumbprint', thumbprint, 'jwk', jwk, 'status', status,
      'createdAt', created_at, 'expiresAt', expires_at))
    FROM published_keys WHERE expires_at > ${now()} OR kid = ${wantedKid}
  )))`;

/**
 * Publishes the key that signs until `expiresAt`, unless it was dropped. If another key holds `wantedKid`, the thumbprint
 * serves.
 */
export const publishSigningKey = ({
  wantedKid,
  thumbprint,
  jwk,
  expiresAt,
}: {
  wantedKid: string;
  thumbprint: string;
  jwk: string;
  expiresAt: number;
}): Statement => sql`
  INSERT INTO published_keys (kid, thumbprint, jwk, status, created_at, expires_at)
  SELECT coalesce((SELECT ${thumbprint} FROM published_keys WHERE kid = ${wantedKid} AND thumbprint <> ${thumbprint}), ${wantedKid}),
    ${thumbprint}, ${jwk}, 'used', ${now()}, ${expiresAt}
  WHERE NOT EXISTS (SELECT 1 FROM published_keys WHERE thumbprint = ${thumbprint} AND status = 'dropped')
  ON CONFLICT DO UPDATE SET status = 'used', expires_at = max(expires_at, excluded.expires_at)
  WHERE status = 'announced' OR expires_at <= excluded.expires_at - ${DAY}`;

/** The candidate becomes this Worker version's key only if there is none, so all isolates agree. */
export const offerVersionKey = (versionId: string, candidate: string): Statement[] => [
  sql`INSERT OR IGNORE INTO generated_keys (version_id, private_jwk, created_at) VALUES (${versionId}, ${candidate}, ${now()})`,
  deleteOtherVersionKeys(versionId),
];

/** A rollback must not revive old tokens. Young keys are spared: they may belong to the version now rolling out. */
export const deleteOtherVersionKeys = (versionId: string): Statement =>
  sql`DELETE FROM generated_keys WHERE version_id <> ${versionId} AND created_at < ${now() - 10 * MINUTE}`;
