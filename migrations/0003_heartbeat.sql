-- When the primary was last written to on purpose. Cloudflare states no bound on a replica's lag, and this gives one.
CREATE TABLE heartbeat (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  at INTEGER NOT NULL
);
INSERT INTO heartbeat (id, at) VALUES (1, unixepoch());
