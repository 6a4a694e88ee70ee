-- For the console, whose pages must not slow down as accounts and events grow. A login writes to none of this.

CREATE INDEX accounts_by_kind ON accounts (apiuser, nickname_key);
CREATE INDEX accounts_disabled ON accounts (active) WHERE active = 0;
CREATE INDEX accounts_by_password_source ON accounts (password_from, active) WHERE password_from IS NOT NULL;

-- The search finds the beginning of a name, and of its second word. An account that was written by plain SQL has no
-- search key.
CREATE INDEX accounts_by_name_start ON accounts (coalesce(search_key, lower(name))) WHERE name IS NOT NULL;
CREATE INDEX accounts_by_surname_start
  ON accounts (substr(coalesce(search_key, lower(name)), instr(coalesce(search_key, lower(name)), ' ') + 1))
  WHERE name IS NOT NULL;

-- Changes are few among the events of everyday traffic, and are what people look for months later.
CREATE INDEX audit_changes ON audit (id, event, actor, target)
  WHERE event NOT IN ('login.succeeded', 'login.failed', 'logout.succeeded', 'grant.created', 'grant.revoked');
CREATE INDEX audit_changes_by_target ON audit (target COLLATE NOCASE, id, event, actor)
  WHERE event NOT IN ('login.succeeded', 'login.failed', 'logout.succeeded', 'grant.created', 'grant.revoked');

CREATE INDEX refusals_by_time ON refusals (at);

-- The audit log's logins, counted by the cron trigger. `day` is days since 1970 in UTC.
CREATE TABLE login_days (
  day INTEGER PRIMARY KEY,
  succeeded INTEGER NOT NULL,
  failed INTEGER NOT NULL
);

-- When `last_used_at` began to be kept. An account that seems unused may have been used before that.
INSERT INTO upkeep (name, start) VALUES ('last_used_at', unixepoch());
