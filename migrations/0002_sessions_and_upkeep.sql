-- D1 bills every index entry as a written row. A login keeps only the indexes that requests need, and the upkeep walks
-- these tables in the order of their keys.
DROP INDEX grants_by_session;
DROP INDEX grants_by_expiry;
DROP INDEX throttle_by_expiry;
DROP INDEX known_sources_by_expiry;

-- How far the upkeep has walked each such table. Its latest step covered the keys after `start` up to `position`.
CREATE TABLE upkeep (
  name TEXT PRIMARY KEY,
  start BLOB,
  position BLOB
) WITHOUT ROWID;

-- A row for each cookie. A second login in one browser adds a row under the same session id.
CREATE TABLE sessions_by_cookie (
  id TEXT NOT NULL,
  cookie_hash TEXT PRIMARY KEY,
  account_id TEXT NOT NULL,
  account_epoch INTEGER NOT NULL,
  -- A JSON object whose keys are the clients to tell about a logout.
  clients TEXT NOT NULL DEFAULT '{}',
  -- The hash of the request that the password was typed for.
  login_for TEXT,
  auth_time INTEGER NOT NULL,
  -- The idle limit and the absolute limit. Both are 0 once a newer cookie has replaced this one.
  expires_at INTEGER NOT NULL,
  ends_at INTEGER NOT NULL,
  -- The first release's upkeep deletes by this name. It takes no space.
  rowid TEXT AS (cookie_hash) VIRTUAL
) WITHOUT ROWID;
INSERT INTO sessions_by_cookie (id, cookie_hash, account_id, account_epoch, clients, login_for, auth_time, expires_at, ends_at)
  SELECT id, cookie_hash, account_id, account_epoch, clients, login_for, auth_time, expires_at, ends_at FROM sessions;
DROP TABLE sessions;
ALTER TABLE sessions_by_cookie RENAME TO sessions;
CREATE INDEX sessions_by_account ON sessions (account_id, id);

-- For each second of the retry window in which a refresh token was replaced, the first generation replaced: JSON.
ALTER TABLE grants ADD COLUMN rotations TEXT;
-- Set on a grant with offline_access whose session has ended, so that its client is told only once.
ALTER TABLE grants ADD COLUMN logged_out INTEGER;

-- Of the codes that a repeated submit got for this request, the one that was exchanged.
ALTER TABLE pushed_requests ADD COLUMN redeemed_by TEXT;

-- Back-channel logout tokens that are still to be delivered.
CREATE TABLE logout_notices (
  id TEXT PRIMARY KEY,
  session_id TEXT NOT NULL,
  subject TEXT NOT NULL,
  client_id TEXT NOT NULL,
  -- The cron trigger has no request to take the issuer from.
  issuer TEXT NOT NULL,
  tries INTEGER NOT NULL DEFAULT 0,
  -- In the future while a run is sending it.
  due_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX logout_notices_by_tries ON logout_notices (tries);

-- Tenants (level -1) and levels that were deleted. An access token carries its tenant's latest serial, so one from
-- before a deletion never opens whatever gets that number next.
CREATE TABLE removals (
  tenant_id INTEGER NOT NULL,
  level_id INTEGER NOT NULL,
  serial INTEGER NOT NULL,
  PRIMARY KEY (tenant_id, level_id)
) WITHOUT ROWID;
