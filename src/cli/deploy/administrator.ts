import { ADMIN_PERMISSION, CLI_CLIENT_ID, foldName, MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { generateSecret } from "../../model/hashes.ts";
import { sha256 } from "../../model/secrets.ts";
import { now } from "../clock.ts";
import { CLI_CLIENT } from "../demo-data.ts";
import { CliError, EXIT } from "../errors.ts";
import { printable } from "../output.ts";
import { accountSql, literal } from "../seed-sql.ts";
import type { Transaction } from "../wrangler/database.ts";

// Only the hash of a generated password goes into these statements, and 256 random bits cannot be found from it.

export interface Credentials {
  nickname: string;
  password: string;
}

interface Known {
  id: string;
  nickname: string;
  key: string;
  admin: number;
  public: number | null;
}

export function checkNickname(text: string): string {
  const nickname = text.trim();
  if (nickname && nickname.length <= MAX_NICKNAME_LENGTH && !/\p{Cc}/u.test(nickname)) {
    if (foldName(nickname) !== CLI_CLIENT_ID) return nickname;
  }
  throw new CliError(`"${printable(text)}" cannot be an administrator's nickname.`, EXIT.badInput);
}

/** The administrators, the account with this nickname, and the command's own client. */
async function survey(run: Transaction, nickname: string) {
  const known = (await run([
    `SELECT id, nickname, nickname_key AS key, json_extract(client_options, '$.public') AS public,
      id IN (SELECT account_id FROM permissions WHERE permission = ${literal(ADMIN_PERMISSION)}) AS admin
    FROM accounts WHERE admin OR nickname_key IN (${literal(foldName(nickname))}, ${literal(CLI_CLIENT_ID)})`,
  ])) as unknown as Known[];
  return {
    // A public client holds the permission only to pass on an administrator's.
    administrators: known.filter((account) => account.admin && !account.public),
    namesake: known.find(({ key }) => key === foldName(nickname)),
    hasCliClient: known.some(({ key }) => key === CLI_CLIENT_ID),
  };
}

/** Does nothing where an administrator exists, and never promotes an account that merely has the nickname. */
export async function createFirstAdministrator(run: Transaction, nickname: string): Promise<Credentials | undefined> {
  const { administrators, namesake, hasCliClient } = await survey(run, nickname);
  if (administrators.length > 0) return undefined;
  if (namesake) {
    throw new CliError(`"${nickname}" exists, and is no administrator. Choose another with --admin.`, EXIT.badInput);
  }
  return create(run, nickname, hasCliClient);
}

/** Gives the account a new password and takes away whatever else could keep it out. All its sessions end. */
export async function recoverAdministrator(
  run: Transaction,
  nickname: string,
  mayCreate: boolean,
): Promise<Credentials> {
  const { administrators, namesake, hasCliClient } = await survey(run, nickname);
  if (!namesake) {
    if (mayCreate) return create(run, nickname, hasCliClient);
    const names = printable(administrators.map((account) => account.nickname).join(", ")) || "none";
    throw new CliError(
      `There is no account "${nickname}". Add --create to make it. Administrators: ${names}.`,
      EXIT.notFound,
    );
  }
  if (namesake.public) throw new CliError(`"${nickname}" is a public client, which has no password.`, EXIT.badInput);

  const { secret, hash } = generateSecret();
  const id = literal(namesake.id);
  await run([
    `UPDATE accounts SET password_hash = ${literal(hash)}, previous_hash = NULL, previous_hash_expires_at = NULL,
      import_mark = NULL, revision = revision + 1, active = 1, epoch = epoch + 1, updated_at = ${now()} WHERE id = ${id}`,
    `INSERT OR IGNORE INTO permissions (account_id, permission) VALUES (${id}, ${literal(ADMIN_PERMISSION)})`,
    `DELETE FROM throttle WHERE name_hash = ${literal(sha256(namesake.key))}`,
    ...(await clearOtherDemands(run, namesake)),
    auditSql("administrator.recovered", namesake.nickname),
  ]);
  return { nickname: namesake.nickname, password: secret };
}

/** What could ask for more than the new password: second factors, and a company's login. An older schema has neither. */
async function clearOtherDemands(run: Transaction, { id, nickname, key }: Known): Promise<string[]> {
  const hasSchema = await run(["SELECT 1 FROM sqlite_master WHERE name = 'identities'"]);
  if (hasSchema.length === 0) return [];
  const factors = await run([`SELECT 1 FROM factors WHERE account_id = ${literal(id)} LIMIT 1`]);
  return [
    `UPDATE accounts SET require_second_factor = NULL, company_only = NULL, password_from = NULL WHERE id = ${literal(id)}`,
    `DELETE FROM factors WHERE account_id = ${literal(id)}`,
    `DELETE FROM throttle WHERE name_hash = ${literal(sha256(` factor ${key}`))}`,
    ...(factors.length > 0 ? [auditSql("factor.reset", nickname)] : []),
  ];
}

async function create(run: Transaction, nickname: string, hasCliClient: boolean): Promise<Credentials> {
  const { secret, hash } = generateSecret();
  await run([
    ...accountSql({ nickname, passwordHash: hash, permissions: [ADMIN_PERMISSION] }),
    ...(hasCliClient ? [] : accountSql(CLI_CLIENT)),
    auditSql("administrator.created", nickname),
  ]);
  return { nickname, password: secret };
}

/** The id has the form that the server gives its own, since the log is ordered by it. */
function auditSql(event: string, target: string): string {
  const requestId = crypto.randomUUID();
  const id = `${String(Date.now()).padStart(15, "0")}-000000-${requestId.slice(0, 8)}`;
  const values = [id, now(), event, target, requestId, JSON.stringify({ via: "database" })];
  return `INSERT INTO audit (id, at, event, target, request_id, detail) VALUES (${values.map(literal).join(", ")})`;
}
