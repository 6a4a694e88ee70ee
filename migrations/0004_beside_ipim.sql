-- 'ipim' while the account waits for its first password to be checked at iPIM.
ALTER TABLE accounts ADD COLUMN password_from TEXT;
CREATE INDEX accounts_awaiting_password ON accounts (apiuser) WHERE password_from IS NOT NULL;

-- What the gateway sends to iPIM for this account, sealed under DATA_KEY.
ALTER TABLE accounts ADD COLUMN ipim_credential TEXT;
CREATE INDEX accounts_by_credential ON accounts (ipim_credential) WHERE ipim_credential IS NOT NULL;

-- Tells at a glance whether any client needs an RSA key beside the main one.
CREATE INDEX accounts_by_signing_alg ON accounts (client_options ->> 'signingAlg')
  WHERE client_options ->> 'signingAlg' IS NOT NULL;
