ALTER TABLE accounts ADD COLUMN require_second_factor INTEGER;
-- The language of the person's mails.
ALTER TABLE accounts ADD COLUMN language TEXT;
-- The address that a mailed link has confirmed. It counts while it is still the account's.
ALTER TABLE accounts ADD COLUMN verified_email TEXT;
CREATE INDEX accounts_by_email ON accounts (lower(email)) WHERE email IS NOT NULL;

-- How the person proved who they are, separated by spaces (RFC 8176). NULL stands for a password.
ALTER TABLE sessions ADD COLUMN amr TEXT;
ALTER TABLE grants ADD COLUMN amr TEXT;
-- For the person to tell their sessions apart.
ALTER TABLE sessions ADD COLUMN browser TEXT;
ALTER TABLE sessions ADD COLUMN address TEXT;

-- Authenticators, passkeys and recovery codes.
CREATE TABLE factors (
  -- Random for an authenticator. Otherwise a hash: of a passkey's credential id, or of a recovery code.
  id TEXT PRIMARY KEY,
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  kind TEXT NOT NULL CHECK (kind IN ('totp', 'passkey', 'recovery')),
  name TEXT,
  -- An authenticator's seed, sealed under DATA_KEY.
  seed TEXT,
  -- A passkey's credential id, public key and transports, as JSON.
  credential TEXT,
  -- The last time step that was used, a passkey's signature counter, or 1 for a used recovery code.
  counter INTEGER NOT NULL DEFAULT 0,
  -- The session that moved the counter, so that it alone may repeat that write.
  used_by TEXT,
  -- An authenticator's wrong codes since the last right one.
  failures INTEGER NOT NULL DEFAULT 0,
  created_at INTEGER NOT NULL,
  last_used_at INTEGER
) WITHOUT ROWID;
CREATE INDEX factors_by_account ON factors (account_id, kind);
CREATE INDEX factors_with_credential ON factors (kind) WHERE kind = 'passkey';
CREATE INDEX factors_by_seed ON factors (seed) WHERE seed IS NOT NULL;

-- Invitations and reset links. One is good while its account is as the first three columns after account_id say.
CREATE TABLE password_links (
  -- The hash of the link's token.
  id TEXT PRIMARY KEY,
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  account_epoch INTEGER NOT NULL,
  email TEXT,
  had_password INTEGER NOT NULL,
  -- 'reset' and 'mailed' went to the address, and 'handed' to an administrator.
  kind TEXT NOT NULL CHECK (kind IN ('reset', 'mailed', 'handed')),
  -- The sign-in that the person came from, and their browser.
  return_to TEXT,
  asked_by TEXT,
  -- The browser that used it, and a digest of that submit under the browser's own secret.
  used_by TEXT,
  used_with TEXT,
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
);
CREATE INDEX password_links_by_account ON password_links (account_id);
CREATE INDEX password_links_by_expiry ON password_links (expires_at);
