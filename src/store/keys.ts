import { DAY, MINUTE, now } from "../platform/clock.ts";
import { each, type Statement, sql } from "./database.ts";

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
  /** The keys that were generated for this Worker version, by the id of their row. Each is a private JWK, perhaps sealed. */
  generated: Record<string, { stored: string; createdAt: number }>;
  published: PublishedKeyRow[];
  /** Whether any client has asked for RS256. */
  rsaWanted: number;
}

/** The row of a version's RSA key, which stands beside its main key. */
export const rsaRowOf = (versionId: string): string => `${versionId} rsa`;

/** `StoredKeys` as JSON. The rows under `wantedKids` come even if they have expired, since they still hold those ids. */
export const storedKeys = (versionId: string, wantedKids: (string | undefined)[]): Statement => sql`json_object(
  'generated', json((
    SELECT json_group_object(version_id, json_object('stored', private_jwk, 'createdAt', created_at))
    FROM generated_keys WHERE version_id IN (${versionId}, ${rsaRowOf(versionId)})
  )),
  'published', json((
    SELECT json_group_array(json_object('kid', kid, 'thumbprint', thumbprint, 'jwk', jwk, 'status', status,
      'createdAt', created_at, 'expiresAt', expires_at))
    FROM published_keys WHERE expires_at > ${now()} OR kid IN (SELECT value FROM ${each(wantedKids)})
  )),
  'rsaWanted', EXISTS (SELECT 1 FROM accounts WHERE client_options ->> 'signingAlg' = 'RS256'))`;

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

/** The candidate fills this Worker version's row only if that is empty, so all isolates agree. */
export const offerVersionKey = (versionId: string, row: string, candidate: string): Statement[] => [
  sql`INSERT OR IGNORE INTO generated_keys (version_id, private_jwk, created_at) VALUES (${row}, ${candidate}, ${now()})`,
  deleteOtherVersionKeys(versionId),
];

/** A rollback must not revive old tokens. Young keys are spared: they may belong to the version now rolling out. */
export const deleteOtherVersionKeys = (versionId: string): Statement =>
  sql`DELETE FROM generated_keys WHERE version_id NOT IN (${versionId}, ${rsaRowOf(versionId)}) AND created_at < ${now() - 10 * MINUTE}`;
