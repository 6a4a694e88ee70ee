-- Companies' OpenID providers.
CREATE TABLE providers (
  name TEXT PRIMARY KEY,
  issuer TEXT NOT NULL,
  -- What the administrator has set, and what the discovery document said when it was saved. Both are JSON.
  options TEXT NOT NULL,
  metadata TEXT NOT NULL,
  -- Sealed under DATA_KEY.
  client_secret TEXT NOT NULL,
  revision INTEGER NOT NULL DEFAULT 0,
  updated_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX providers_by_secret ON providers (client_secret);

-- Who an account is at a provider.
CREATE TABLE identities (
  account_id TEXT PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
  provider TEXT NOT NULL,
  issuer TEXT NOT NULL,
  subject TEXT NOT NULL,
  -- What the groups of the last login gave, as JSON, and until when. It stays apart from what an administrator gave.
  permissions TEXT NOT NULL DEFAULT '[]',
  tenants TEXT NOT NULL DEFAULT '[]',
  rights_until INTEGER NOT NULL DEFAULT 0,
  UNIQUE (issuer, subject)
) WITHOUT ROWID;
CREATE INDEX identities_by_provider ON identities (provider);

-- Logins that have been handed to a provider and not come back yet.
CREATE TABLE provider_logins (
  -- The hash of the state parameter.
  id TEXT PRIMARY KEY,
  browser_id TEXT NOT NULL,
  -- Where the login goes on, and what it asked of the provider, as JSON.
  request TEXT NOT NULL,
  outcome TEXT CHECK (outcome IN ('done', 'failed')),
  expires_at INTEGER NOT NULL
);
CREATE INDEX provider_logins_by_expiry ON provider_logins (expires_at);

-- The account signs in at its provider alone.
ALTER TABLE accounts ADD COLUMN company_only INTEGER;

-- The provider that vouched for the session, and its own session id there.
ALTER TABLE sessions ADD COLUMN provider TEXT;
ALTER TABLE sessions ADD COLUMN provider_sid TEXT;
CREATE INDEX sessions_by_provider_sid ON sessions (provider_sid) WHERE provider_sid IS NOT NULL;
