-- Times are Unix seconds. Columns that end in _key hold a name folded by the Worker, since NOCASE knows only ASCII.

CREATE TABLE tenants (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  name_key TEXT NOT NULL UNIQUE
);

CREATE TABLE levels (
  tenant_id INTEGER NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
  id INTEGER NOT NULL,
  name TEXT,
  PRIMARY KEY (tenant_id, id)
) WITHOUT ROWID;

CREATE TABLE accounts (
  id TEXT PRIMARY KEY,
  nickname TEXT NOT NULL,
  nickname_key TEXT NOT NULL UNIQUE,
  apiuser INTEGER NOT NULL,
  active INTEGER NOT NULL DEFAULT 1,
  -- Grants and sign-ins remember the epoch they began in. Raising it ends them all, those still being made included.
  epoch INTEGER NOT NULL DEFAULT 0,
  password_hash TEXT,
  previous_hash TEXT,
  previous_hash_expires_at INTEGER,
  name TEXT,
  email TEXT,
  attributes TEXT NOT NULL DEFAULT '{}',
  client_options TEXT NOT NULL DEFAULT '{}',
  -- Set while the password is one that an import brought. It tells the next import whether its file has changed.
  import_mark TEXT,
  -- Name and e-mail address.
  search_key TEXT,
  -- Counts the admin API's writes, so that one based on an older reading is refused.
  revision INTEGER NOT NULL DEFAULT 0,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);

CREATE TABLE memberships (
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  tenant_id INTEGER NOT NULL REFERENCES tenants (id),
  -- A JSON list of level ids, or NULL for every level of the tenant.
  levels TEXT,
  PRIMARY KEY (account_id, tenant_id)
) WITHOUT ROWID;
CREATE INDEX memberships_by_tenant ON memberships (tenant_id);

CREATE TABLE permissions (
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  permission TEXT NOT NULL,
  PRIMARY KEY (account_id, permission)
) WITHOUT ROWID;
CREATE INDEX permissions_by_name ON permissions (permission);

-- The APIs that a `resource` parameter may name (RFC 8707).
CREATE TABLE resources (
  name TEXT PRIMARY KEY,
  uri TEXT NOT NULL UNIQUE,
  audience TEXT NOT NULL
) WITHOUT ROWID;

-- No foreign keys: a grant whose account is gone is dead, and deleting a busy client stays one short statement.
CREATE TABLE grants (
  -- The hash of the code that redeems it, or a random value for the password grant.
  id TEXT PRIMARY KEY,
  kind TEXT NOT NULL CHECK (kind IN ('code', 'device', 'password')),
  status TEXT NOT NULL CHECK (status IN ('pending', 'active', 'revoked')),
  account_id TEXT NOT NULL,
  account_epoch INTEGER NOT NULL,
  client_id TEXT NOT NULL,
  client_epoch INTEGER NOT NULL,
  session_id TEXT,
  tenant_id INTEGER,
  scope TEXT NOT NULL,
  -- Permissions that were asked for and that the person lacked, separated by spaces.
  dropped TEXT NOT NULL DEFAULT '',
  resources TEXT NOT NULL DEFAULT '[]',
  -- What the exchange must match, as JSON. KV holds the same; this copy answers when KV misses.
  code_terms TEXT,
  -- Marks the request that redeemed the code, so that it alone may repeat its write.
  claimed_by TEXT,
  generation INTEGER NOT NULL DEFAULT 0,
  rotated_at INTEGER,
  auth_time INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  -- The code's end while pending, then the idle limit. ends_at is the absolute limit.
  expires_at INTEGER NOT NULL,
  ends_at INTEGER NOT NULL
);
CREATE INDEX grants_by_account ON grants (account_id, id);
CREATE INDEX grants_by_client ON grants (client_id, id);
CREATE INDEX grants_by_session ON grants (session_id) WHERE session_id IS NOT NULL;
CREATE INDEX grants_by_expiry ON grants (expires_at);

-- A browser's sign-in.
CREATE TABLE sessions (
  id TEXT PRIMARY KEY,
  cookie_hash TEXT NOT NULL UNIQUE,
  account_id TEXT NOT NULL,
  account_epoch INTEGER NOT NULL,
  -- A JSON object whose keys are the clients to tell about a logout.
  clients TEXT NOT NULL DEFAULT '{}',
  -- The hash of the request that the password was typed for, while that request waits for a further page.
  login_for TEXT,
  auth_time INTEGER NOT NULL,
  expires_at INTEGER NOT NULL,
  ends_at INTEGER NOT NULL
);
CREATE INDEX sessions_by_account ON sessions (account_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

-- Values that no longer count: revoked access tokens, used client assertions, used DPoP proofs.
CREATE TABLE spent_ids (
  id TEXT PRIMARY KEY,
  spent_by TEXT NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX spent_ids_by_expiry ON spent_ids (expires_at);

CREATE TABLE pushed_requests (
  id TEXT PRIMARY KEY,
  client_id TEXT NOT NULL,
  params TEXT NOT NULL,
  used_by TEXT,
  expires_at INTEGER NOT NULL
);
CREATE INDEX pushed_requests_by_expiry ON pushed_requests (expires_at);

CREATE TABLE device_requests (
  id TEXT PRIMARY KEY,
  user_code_hash TEXT NOT NULL UNIQUE,
  client_id TEXT NOT NULL,
  scope TEXT,
  resources TEXT NOT NULL,
  status TEXT NOT NULL CHECK (status IN ('pending', 'approved', 'denied')),
  decided_by TEXT,
  poll_interval INTEGER NOT NULL,
  polled_at INTEGER NOT NULL DEFAULT 0,
  expires_at INTEGER NOT NULL
);
CREATE INDEX device_requests_by_expiry ON device_requests (expires_at);

-- A row for each password try that has not proved right.
CREATE TABLE throttle (
  -- Hashed, because people type passwords into the nickname field.
  name_hash TEXT NOT NULL,
  id TEXT NOT NULL,
  account_id TEXT,
  -- The browser if the account knows it, otherwise the address.
  source TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (name_hash, id)
) WITHOUT ROWID;
CREATE INDEX throttle_by_expiry ON throttle (expires_at);

-- Addresses and browsers that have given an account's right password.
CREATE TABLE known_sources (
  account_id TEXT NOT NULL,
  source TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (account_id, source)
) WITHOUT ROWID;
CREATE INDEX known_sources_by_expiry ON known_sources (expires_at);

-- Public halves only.
CREATE TABLE published_keys (
  kid TEXT PRIMARY KEY,
  thumbprint TEXT NOT NULL,
  jwk TEXT NOT NULL,
  status TEXT NOT NULL CHECK (status IN ('announced', 'used', 'dropped')),
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX published_keys_by_expiry ON published_keys (expires_at);
CREATE INDEX published_keys_by_thumbprint ON published_keys (thumbprint);

-- The private key of each Worker version that runs without SIGNING_KEY_PEM.
CREATE TABLE generated_keys (
  version_id TEXT PRIMARY KEY,
  private_jwk TEXT NOT NULL,
  created_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX generated_keys_by_age ON generated_keys (created_at);

CREATE TABLE audit (
  -- Begins with the time in milliseconds, so the key orders, pages and expires the log.
  id TEXT PRIMARY KEY,
  at INTEGER NOT NULL,
  event TEXT NOT NULL,
  actor TEXT,
  target TEXT,
  address TEXT,
  request_id TEXT NOT NULL,
  detail TEXT NOT NULL
) WITHOUT ROWID;

-- Empty outside a transaction. Within an administrator's batch, a row says that the change's conditions held.
CREATE TABLE admitted_change (audit_id TEXT NOT NULL);
