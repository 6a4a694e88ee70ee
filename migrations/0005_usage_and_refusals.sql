-- Both are right to the hour.
ALTER TABLE accounts ADD COLUMN last_used_at INTEGER;
ALTER TABLE accounts ADD COLUMN previous_hash_used_at INTEGER;

-- Each account's latest refusals, one row for each cause. They hold no secret.
CREATE TABLE refusals (
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  cause TEXT NOT NULL,
  error TEXT NOT NULL,
  -- In milliseconds, to keep the order.
  at INTEGER NOT NULL,
  PRIMARY KEY (account_id, cause)
) WITHOUT ROWID;
