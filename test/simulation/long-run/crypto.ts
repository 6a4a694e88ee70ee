// `node:crypto` for the long run. Every secret of the model is a generated one, so scrypt runs only as the decoy that
// slows a refusal down. At full cost it would take a sixth of the time.
import * as real from "node:crypto";

export * from "node:crypto";

export const scrypt = (password, salt, length, _cost, done) => real.scrypt(password, salt, length, { N: 16 }, done);
